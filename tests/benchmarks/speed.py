"""Whole commands beside the scripts that they replace, in turns. Run by `make bench`.

Its synthetic inputs are made once, and kept in .bench/, or in the folder that PATHLOSS_BENCH names.
"""

import argparse
import re
import shutil
import sys
import time

import pathloss
from tests.benchmarks import baseline_polars, inputs, saved_as
from tests.benchmarks.dialects import dialects
from tests.benchmarks.timing import (
    OUT,
    SECONDS,
    WORK,
    heading,
    median,
    megabytes,
    peak,
    ratio,
    row,
    run,
    script,
    timed,
    warmed,
)
from tests.services import dask_cluster, links_in, prefect_server, running
from tests.support import BIN, add_link, eventually, free_port, small_campaign

LARGE = {
    "long-file": ("A `long` file of 2 GB", inputs.long_file),
    "double": ("One link of 100,000 PDPs in one wide file", inputs.double_directional),
    "array": ("A 2.1 GB `.npy` array", inputs.large_array),
    "drive": ("A million drive-test points", inputs.drive_test),
}


def campaign_of(way, links):
    return inputs.made(WORK / f"{way}-{links}", saved_as.write, links, *saved_as.WAYS[way])


def chosen(options, names):
    return [name for name in names if not options.only or name in options.only]


def write(options):
    """Only makes the inputs of `formats`."""
    for way in chosen(options, saved_as.WAYS):
        campaign_of(way, options.links)
        campaign_of(way, max(options.links // 10, 2))


def formats(options):
    """A first run on each format, and its memory at a tenth of the links."""
    heading(
        *("Saved as", "MB", "Plain script, s", "pathloss, s", "Times the plain script's speed"),
        *("Times the Polars script's", "Peak MB", "Times the peak at a tenth of the links", "Stored MB"),
    )
    for way in chosen(options, saved_as.WAYS):
        run(f"{way}, a tenth", campaign_of(way, max(options.links // 10, 2)))
        campaign = warmed(campaign_of(way, options.links))
        peers = {f"{way}, plain": "baseline.py"}
        peers |= {f"{way}, Polars": "baseline_polars.py"} if way in baseline_polars.WAYS else {}
        for _ in range(options.rounds):
            run(way, campaign)
            ple = pathloss.open_results(OUT).parameters["ple"].iloc[0]
            for name, file in peers.items():
                # Not to the last bit: a script lets rounding decide on samples exactly 25.00 dB under their peak.
                assert abs(script(name, file, campaign, way) - ple) < 1e-5, (name, ple)
        ratios = [f"{ratio(name, way):.2f}" for name in peers] + [""]
        row(
            *(way, f"{megabytes(campaign):,.0f}", f"{median(f'{way}, plain'):.1f}", f"{median(way):.1f}", *ratios[:2]),
            *(f"{peak(way):.0f}", f"{peak(way) / peak(f'{way}, a tenth'):.2f}", f"{megabytes(OUT / 'store'):,.0f}"),
        )


def reruns(options):
    """Runs that find most of their work done, on wide CSV."""
    campaign = warmed(campaign_of("wide", options.links))
    last, aside = campaign / "raw" / "R0.csv", campaign / ".aside"
    if aside.exists():
        aside.rename(last)
    for _ in range(options.rounds):
        script("script", "baseline.py", campaign, "wide")
        last.rename(aside)
        run("without one", campaign)
        aside.rename(last)
        run("One link added", campaign, fresh=False)
        run("settling", campaign, fresh=False)
        assert "Nothing changed" in run("Nothing changed", campaign, fresh=False)[0]
        rule = "processing.threshold={above_noise_db: 6, below_peak_db: 30}"
        run("Another fixed threshold", campaign, "--set", rule, fresh=False)
        run("`threshold: auto`", campaign, "--set", "processing.threshold=auto", fresh=False)
    heading("Rerun", "Seconds", "Times the plain script's speed", "Peak MB")
    for name in ("Another fixed threshold", "`threshold: auto`", "One link added", "Nothing changed"):
        row(name, f"{median(name):.2f}", f"{ratio('script', name):.1f}", f"{peak(name):.0f}")


def cliffs(options):
    """Time per byte in other dialects of text, over that of the usual one. Start-up is taken off first."""
    links, figures = max(options.links // 10, 2), {}
    layouts = chosen(options, ("wide", "long"))
    for layout in layouts:
        campaigns = {
            name: inputs.made(WORK / re.sub(r"\W+", "-", f"{layout} {name} {links}"), saved_as.write, links, *saved)
            for name, saved in dialects(layout).items()
        }
        for _ in range(options.rounds):
            run(f"{layout}, one link", campaign_of(layout, 1))
            for name, campaign in campaigns.items():
                run(f"{layout}, {name}", warmed(campaign))
        per_byte = {
            name: (median(f"{layout}, {name}") - median(f"{layout}, one link")) / megabytes(campaign)
            for name, campaign in campaigns.items()
        }
        figures[layout] = {name: f"{cost / per_byte['commas']:.1f}" for name, cost in per_byte.items()}
    heading("Written with", *(f"Time per byte, `{layout}`" for layout in layouts))
    for name in figures[layouts[0]]:
        row(name, *(figures[layout][name] for layout in layouts))


def large(options):
    """Single files that do not fit the memory that a run takes."""
    heading("Input", "Seconds", "Peak MB")
    for name in chosen(options, LARGE):
        what, make = LARGE[name]
        for _ in range(options.rounds):
            run(name, warmed(inputs.made(WORK / name, make)))
        row(what, f"{median(name):.1f}", f"{peak(name):.0f}")


def commands(options):
    """What every command pays before it does any work."""
    for _ in range(options.rounds):
        run("A first run on two links", campaign_of("wide", 2))
        timed("`pathloss --help`", BIN / "pathloss", "--help")
        timed("`pathloss show parameters`", BIN / "pathloss", "show", "parameters", "--out", OUT)
    heading("Command", "Seconds", "Peak MB")
    for name in ("A first run on two links", "`pathloss --help`", "`pathloss show parameters`"):
        row(name, f"{median(name):.2f}", f"{peak(name):.0f}")


def flows(options):
    """A first run on wide CSV under Prefect."""
    campaign = warmed(campaign_of("wide", options.links))
    shutil.rmtree(home := WORK / "prefect", ignore_errors=True)
    home.mkdir()
    names = ["With `--direct`", "As a flow on a running server"]
    with prefect_server(home) as env:
        for _ in range(options.rounds):
            run(names[0], campaign)
            run(names[1], campaign, env=env)
        for workers in (1, 2):
            names.append(f"On Dask, with {workers} single-threaded worker{'s' * (workers > 1)}")
            with dask_cluster(home, workers, env) as (address, _):
                for _ in range(options.rounds):
                    run(names[-1], campaign, "--dask", address, env=env)
    heading("First run", "Seconds")
    for name in names:
        row(name, f"{median(name):.1f}")


def serve(options):
    """From a new file to its release."""
    shutil.rmtree(home := WORK / "serve", ignore_errors=True)
    campaign, out = small_campaign(home / "inbox" / "synthetic", links=options.rounds + 2), home / "results"
    for number in range(2, options.rounds + 2):
        (campaign / f"T_R{number}.csv").unlink()
    command = [BIN / "pathloss", "serve", campaign.parent, "--out", out, "--port", free_port()]
    with running(command, home / "log", {"PREFECT_HOME": str(home)}):
        eventually(lambda: links_in(out) == 2)
        for number in range(2, options.rounds + 2):
            start = time.perf_counter()
            add_link(campaign, number)
            eventually(lambda links=number + 1: links_in(out) == links)
            SECONDS["serve"].append(time.perf_counter() - start)
    heading("Under `serve`", "Seconds")
    row("From a new file to its release, with the default 5 s of settling", f"{median('serve'):.1f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (write, formats, reruns, cliffs, large, commands, flows, serve)}
    listed = "\n".join(f"  {name:10}{part.__doc__}" for name, part in parts.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"parts:\n{listed}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help="default: all")
    parser.add_argument("--links", type=int, default=200, help="default: 200; `cliffs` takes a tenth of them")
    parser.add_argument("--rounds", type=int, default=3, help="how many turns each command gets; default: 3")
    parser.add_argument("--only", nargs="+", choices=[*saved_as.WAYS, *LARGE], help="only these inputs")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        sys.exit(f"there is no part {min(unknown)}; choose from {', '.join(parts)}")
    for name in arguments.parts or parts:
        parts[name](arguments)
