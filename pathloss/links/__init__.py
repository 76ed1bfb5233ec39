"""From ingested records to links: each record's fields, and which records belong together. Tables in, tables out."""
