"""The pipeline's stages, each a plain function: scan, ingest, synthesize, validate, store, fit and publish."""
