"""Settings of the command's own process. A program that imports pathloss keeps its own."""

import ctypes
import gc
import os
import platform
import sys
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def tune_process() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    # Nothing here multiplies large matrices, and idle BLAS threads would take time from those that work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if (sys.platform, platform.machine()) == ("linux", "x86_64"):  # where Arrow's wheels have it
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "jemalloc")  # it reuses row groups' blocks best
    # Imports make a million lasting objects, which the collector would walk again and again.
    gc.set_threshold(200_000, 20, 100)
    # A thread that comes back from NumPy or Arrow should not wait long for the GIL.
    sys.setswitchinterval(0.0005)
    # glibc hands each freed block of samples back to the system, and the next one then faults in page by page.
    with suppress(OSError, AttributeError):
        libc = ctypes.CDLL("libc.so.6")
        libc.mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        libc.mallopt(_M_TRIM_THRESHOLD, 128 << 20)
        libc.mallopt(_M_ARENA_MAX, 1)  # what one thread frees, another can use
