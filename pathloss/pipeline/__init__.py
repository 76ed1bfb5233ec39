"""The steps of a run, and the only package that joins files to science.

For each campaign: scan → ingest → find links → synthesize → validate → store.
Then for all: pool → fit → gate → publish.

Steps pass frozen values. These are attrs classes, because Prefect and Dask would walk through every field of a
dataclass, tables and all.
"""
