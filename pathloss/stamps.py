"""A file's stamp is what changes whenever the file does. A file without one must be hashed to tell."""

import os
import time


def stamp_of(path: os.PathLike[str] | str) -> str | None:
    try:
        return stamp_from(os.stat(path))
    except OSError:
        return None


def stamp_from(status: os.stat_result) -> str | None:
    """Of a status just taken. The change time cannot be set back, so it gives away an edit that keeps all else."""
    # A second write within the clock's tick would leave the stamp as it is.
    tick_ns = 2_000_000_000 if status.st_ctime_ns % 10_000_000 == 0 else 20_000_000
    if os.name == "nt" or abs(time.time_ns() - status.st_ctime_ns) < tick_ns:
        return None
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}:{status.st_ino}"
