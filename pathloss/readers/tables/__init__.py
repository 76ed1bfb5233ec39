"""Rows of cells in any format: their header, their numbers and their fields.

A format gives a `grid.Sheet`. `headers` finds its header, and `mapping` gives each field its column and unit. `rows`
then turns the rows into records, with `numbers` to parse their cells. `pairs` and `sample_columns` find the columns of
samples, `named_values` reads the lines above a header, and `unread` warns of columns that were passed over.
"""
