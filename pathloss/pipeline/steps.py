"""All the steps. Importing them takes seconds, which a run in which nothing changed does without."""

from pathloss.pipeline.find_links import find_links
from pathloss.pipeline.fit import fit
from pathloss.pipeline.gate import gate
from pathloss.pipeline.ingest import ingest
from pathloss.pipeline.pool import pool
from pathloss.pipeline.publish import publish
from pathloss.pipeline.scan import scan
from pathloss.pipeline.store import store
from pathloss.pipeline.synthesize import synthesize
from pathloss.pipeline.validate import validate

__all__ = ["find_links", "fit", "gate", "ingest", "pool", "publish", "scan", "store", "synthesize", "validate"]
