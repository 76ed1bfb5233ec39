"""Whole commands beside the baseline script, in turns, as medians. Run by `make bench`; needs about 7 GB in .bench/."""

import argparse
import hashlib
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pathloss
from tests.benchmarks import inputs
from tests.services import dask_cluster, links_in, prefect_server, running
from tests.support import BIN, ROOT, add_link, eventually, free_port, small_campaign

WORK = ROOT / ".bench"
OUT = WORK / "results"
SECONDS, PEAK_MB = defaultdict(list), defaultdict(list)
# A child's peak memory starts at its parent's, so a small process stands between this one and the command.
MEASURED = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(status != 0)
"""
DRAWING = "from pathloss.publish.report.drawing import Chart, draw; draw([Chart('', '', '', [])])"


def timed(name, *command, env=None):
    done = subprocess.run(
        [sys.executable, "-S", "-c", MEASURED, *map(str, command)],
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
    )
    assert not done.returncode, done.stderr
    *output, figures = done.stdout.splitlines()
    seconds, peak = map(float, figures.split())
    SECONDS[name].append(seconds)
    PEAK_MB[name].append(peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
    print(f"  {name}: {seconds:.2f} s", file=sys.stderr, flush=True)
    return output


def run(name, campaign, *flags, fresh=True, env=None):
    if fresh:
        shutil.rmtree(OUT, ignore_errors=True)
        os.sync()
    return timed(name, BIN / "pathloss", "run", campaign, "--out", OUT, *flags, *([] if env else ["--direct"]), env=env)


def beside_the_baseline(name, campaign):
    (printed,) = timed(f"{name}: baseline", sys.executable, Path(__file__).with_name("baseline.py"), campaign)
    run(name, campaign)
    ci = pathloss.open_results(OUT).parameters.iloc[0]
    ple, sigma_db = map(float, printed.split())
    # Not to the last bit: the baseline lets rounding decide on samples exactly 25.00 dB under their peak.
    assert abs(ci["ple"] - ple) < 1e-5 and abs(ci["sigma_db"] - sigma_db) < 1e-4, (printed, ci)
    files = [path for path in (campaign / "pdps").rglob("*") if path.is_file()]
    start = time.perf_counter()
    with ThreadPoolExecutor(2) as pool:
        list(
            pool.map(
                lambda half: [hashlib.sha256(path.read_bytes()).digest() for path in half], (files[::2], files[1::2])
            )
        )
    SECONDS[f"{name}: floor"].append(time.perf_counter() - start)


def size_of(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def median(name):
    return statistics.median(SECONDS[name])


def row(what, name, result=""):
    peak = f"{max(PEAK_MB[name]):.0f}" if name in PEAK_MB else ""
    print(f"| {what} | {median(name):.2f} | {peak} | {result} |", flush=True)


def faster(name, than="first: baseline"):
    return f"{median(than) / median(name):.1f}× the baseline"


def wide(rounds):
    usual, tenfold = (inputs.made(WORK / name, inputs.wide, links) for name, links in (("usual", 30), ("tenfold", 300)))
    last, aside = tenfold / "pdps" / "TX3_RX300.csv", tenfold / ".aside"
    if aside.exists():
        aside.rename(last)
    for _ in range(rounds):
        beside_the_baseline("first", tenfold)
        stored = size_of(OUT / "store") / size_of(tenfold / "pdps")
        assert "Nothing changed" in run("unchanged", tenfold, fresh=False)[0]
        run("threshold", tenfold, "--set", "processing.threshold={above_noise_db: 6, below_peak_db: 30}", fresh=False)
        run("auto", tenfold, "--set", "processing.threshold=auto", fresh=False)
        last.rename(aside)
        run("without one", tenfold, fresh=False)
        aside.rename(last)
        run("added", tenfold, fresh=False)
        timed("help", BIN / "pathloss", "--help")
        timed("help: imports", sys.executable, "-c", "import cyclopts.help, rich.console, rich.markdown")
        timed("show", BIN / "pathloss", "show", "parameters", "--out", OUT)
        timed("show: imports", sys.executable, "-c", "import cyclopts, rich.console, pyarrow.parquet, pydantic")
        run("usual", usual)
        timed("drawing", sys.executable, "-c", DRAWING)
    row("The baseline", "first: baseline")
    row("Only reading and hashing the same bytes, on two threads", "first: floor", faster("first: floor"))
    row("First run, `--direct`", "first", f"{faster('first')}; the store is {stored:.0%} of the CSV")
    row("Another fixed threshold, from the stored PDPs", "threshold", faster("threshold"))
    row("`threshold: auto`, from the stored PDPs", "auto", faster("auto"))
    row("Nothing changed", "unchanged", faster("unchanged"))
    row("One link added", "added", faster("added"))
    memory = max(PEAK_MB["first"]) / max(PEAK_MB["usual"])
    growth = f"{median('first') / median('usual'):.1f}× the time and {memory:.2f}× the memory"
    row("First run at the usual size", "usual", f"ten times the size takes {growth}")
    row("The drawing process, until it is ready", "drawing", "beside each run; its memory is in no other row")
    for what, name in (("`pathloss --help`", "help"), ("`pathloss show parameters`", "show")):
        row(what, name, f"importing its libraries takes {median(name + ': imports'):.2f} s")


def files(rounds):
    campaign = inputs.made(
        WORK / "per-pointing", inputs.per_pointing, inputs.made(WORK / "tenfold", inputs.wide, 300), 100
    )
    for _ in range(rounds):
        beside_the_baseline("files", campaign)
    row("36,000 files: the baseline", "files: baseline")
    row("36,000 files: only reading and hashing", "files: floor", faster("files: floor", "files: baseline"))
    row("36,000 files: first run", "files", faster("files", "files: baseline"))


def large(rounds):
    for what, name, make in (
        ("One link of 100,000 PDPs in one CSV file", "double", inputs.double_directional),
        ("A 2.1 GB `.npy` array", "array", inputs.large_array),
        ("A million drive-test points", "drive", inputs.drive_test),
    ):
        for _ in range(rounds):
            run(name, inputs.made(WORK / name, make))
        row(what, name, f"the report has {(OUT / 'latest' / 'report.html').stat().st_size / 1e6:.1f} MB")


def flows(rounds):
    tenfold = inputs.made(WORK / "tenfold", inputs.wide, 300)
    shutil.rmtree(home := WORK / "prefect", ignore_errors=True)
    home.mkdir()
    with prefect_server(home) as env:
        for _ in range(rounds):
            run("direct", tenfold)
            run("flow", tenfold, env=env)
        row(
            "First run as a flow on a running server",
            "flow",
            f"{median('flow') - median('direct'):.1f} s more than `--direct` in turns with it",
        )
        for workers in (1, 2):
            with dask_cluster(home, workers, env) as (address, _):
                for _ in range(rounds):
                    run(f"dask {workers}", tenfold, "--dask", address, env=env)
            del PEAK_MB[f"dask {workers}"]  # the workers' memory is not in it
            row(f"The same on Dask, {workers} single-threaded worker{'s' * (workers > 1)}", f"dask {workers}")


def serve(rounds):
    shutil.rmtree(home := WORK / "serve", ignore_errors=True)
    campaign, out = small_campaign(home / "inbox" / "synthetic", links=rounds + 2), home / "results"
    for number in range(2, rounds + 2):
        (campaign / f"T_R{number}.csv").unlink()
    command = [BIN / "pathloss", "serve", campaign.parent, "--out", out, "--port", free_port()]
    with running(command, home / "log", {"PREFECT_HOME": str(home)}):
        eventually(lambda: links_in(out) == 2)
        for number in range(2, rounds + 2):
            start = time.perf_counter()
            add_link(campaign, number)
            eventually(lambda links=number + 1: links_in(out) == links)
            SECONDS["serve"].append(time.perf_counter() - start)
    row("Under `serve`, from a new file to its release", "serve", "a small campaign, with the default 5 s of settling")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (wide, files, large, flows, serve)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print("| | Seconds | Peak MB | |\n|---|---|---|---|")
    for name in arguments.parts or parts:
        parts[name](arguments.rounds)
