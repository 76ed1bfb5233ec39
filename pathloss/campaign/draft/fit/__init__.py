"""`pathloss fit`: from a table and the user's `flags` to a campaign of one file.

`choice` takes the columns or stops, `doubts` warns of what may be amiss, and `as_campaign` writes the settings.
`pathloss.pipeline.table_fit` runs them.
"""
