"""Sizes past which a file is refused. docs/files.md lists them."""

SAMPLES_PER_RECORD = 1 << 22
RECORDS_PER_ARRAY = 20_000_000
CELLS_PER_SHEET = 20_000_000
CELLS_IN_MEMORY = 250_000_000  # the long, single and columns layouts need a whole file at once
LINE_BYTES = 128 << 20
CELLS_PER_LINE = 2 * SAMPLES_PER_RECORD + 1000  # complex samples, and some fields
LONE_LINE_BYTES = 8 << 20  # a line that is a thousand times as long as the one before it
UNPACKED_BYTES = 32 << 30
UNPACKED_IN_MEMORY_BYTES = 2 << 30  # workbooks and MATLAB v5 files
UNPACKED_RATIO = 500  # applies beyond UNPACKED_FREELY_BYTES
UNPACKED_FREELY_BYTES = 256 << 20
YAML_BYTES = 1 << 20
YAML_DEPTH = 20
YAML_NODES = 200_000


def unpacked_limit(packed_bytes: int, ceiling: int = UNPACKED_BYTES) -> int:
    """How far a compressed file of this size may unpack."""
    return min(ceiling, max(UNPACKED_FREELY_BYTES, UNPACKED_RATIO * packed_bytes))


def too_large(what: str, limit: int, cure: str = "split the file") -> str:
    return f"{what} is over the limit of {limit:,}; {cure}"
