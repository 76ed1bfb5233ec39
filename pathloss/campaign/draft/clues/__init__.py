"""What the columns of a table seem to be.

`table` holds a sample of its rows. `titles` knows the headers that labs write, and `spacing` what the numbers show.
`meanings` weighs both, and gives the columns that could be each field.
"""
