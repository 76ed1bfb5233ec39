"""From a lab's files to records. The readers do as a source's settings say, and guess no meaning.

`read.read` is the way in. It takes `raw.RawFile`s and a `reading.Reading`, and gives `records.Records`.

1. `formats` decodes a file's bytes, to a sheet of cells, to named arrays or to one sweep.
2. `tables` finds a sheet's header, columns, units and numbers.
3. `layouts` finds the records. Those with samples all end in `samples`, which checks them and calls `placeholders`.
4. `metadata` and `keep` then apply to the records of any layout.

`fast` has short cuts for large clean files, which give the same records or leave the file to the steps above.

A fault of the whole file raises BadFileError. One of a single record marks that record, and is noted on the RawFile, as
warnings are. `idle` finds the settings that have no effect, `notices` joins what many files say into one warning, and
`limits` has the sizes past which a file is refused.
"""
