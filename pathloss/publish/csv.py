"""CSV at full precision, in which no label can run as a spreadsheet's formula."""

from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from pathloss_schemas.fields import NUMBER


def write_csv(table: pa.Table, stream: BinaryIO) -> None:
    for number, column in enumerate(table.columns):
        if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
            risky = pc.match_substring_regex(column, r"^(?:\s*[=+@-]|[\t\r])")
            if pc.any(risky).as_py():
                risky = pc.and_not(risky, pc.match_substring_regex(column, f"^{NUMBER}$"))
                guarded = pc.if_else(risky, pc.utf8_replace_slice(column, 0, 0, "'"), column)
                table = table.set_column(number, table.column_names[number], guarded)
    csv.write_csv(table, stream, csv.WriteOptions(quoting_header="none"))
