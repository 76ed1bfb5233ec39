"""Describing files that nobody has described, for `pathloss init` and `pathloss fit`.

Only this package guesses. Its guesses become a campaign's settings, which the user sees and the readers then follow.

`init` starts at `write.draft_campaign`:

1. `survey` walks the folder, and asks `describe` for a `Description` of each kind of file.
2. `describe` hands a table to `tables`, and a MATLAB, NumPy or HDF5 file to `variables`. `metadata` adds the fields
   that a file states once.
3. `survey` joins like files into a source, and `patterns` finds the fields in their paths.
4. `blanks` lists the fields that are still lacking, and `write` writes campaign.yaml.

`fit` has the package of that name. Both commands judge a table's columns by `clues`.
"""
