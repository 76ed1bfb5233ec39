"""Whole commands, timed in turns. Every figure is a median of its turns."""

import os
import shutil
import statistics
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

from tests.support import BIN, ROOT

WORK = Path(os.environ.get("PATHLOSS_BENCH", ROOT / ".bench"))
OUT = WORK / "results"
SECONDS, CPU_SECONDS, PEAK_MB = defaultdict(list), defaultdict(list), defaultdict(list)
# A child's peak memory starts at its parent's, so a small process stands between this one and the command.
_MEASURED = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status != 0)
"""


def timed(name, *command, env=None):
    """Returns the lines that the command printed."""
    done = subprocess.run(
        [sys.executable, "-S", "-c", _MEASURED, *map(str, command)],
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
    )
    assert not done.returncode, done.stdout + done.stderr
    *output, figures = done.stdout.splitlines()
    seconds, cpu_seconds, peak = map(float, figures.split())
    SECONDS[name].append(seconds)
    CPU_SECONDS[name].append(cpu_seconds)
    PEAK_MB[name].append(peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
    print(f"  {name}: {seconds:.2f} s, {cpu_seconds:.2f} s of CPU, {PEAK_MB[name][-1]:.0f} MB", file=sys.stderr)
    return output


def run(name, campaign, *flags, fresh=True, env=None):
    """`pathloss run`, with --direct unless `env` names a server."""
    if fresh:
        shutil.rmtree(OUT, ignore_errors=True)
        os.sync()
    return timed(name, BIN / "pathloss", "run", campaign, "--out", OUT, *flags, *([] if env else ["--direct"]), env=env)


def script(name, file, *arguments):
    """Returns the number that the script printed."""
    (printed,) = timed(name, sys.executable, Path(__file__).with_name(file), *arguments)
    return float(printed)


def median(name):
    return statistics.median(SECONDS[name])


def peak(name):
    return max(PEAK_MB[name])


def ratio(slower, faster):
    """Turn by turn, since the machine's own speed drifts."""
    return statistics.median(one / other for one, other in zip(SECONDS[slower], SECONDS[faster], strict=True))


def megabytes(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def warmed(folder):
    """With its files in the page cache, so that the first command does not pay for the second."""
    for path in folder.rglob("*"):
        if path.is_file():
            with path.open("rb") as stream:
                while stream.read(1 << 22):
                    pass
    return folder


def heading(*titles):
    print(f"\n| {' | '.join(titles)} |\n|{'---|' * len(titles)}", flush=True)


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)
