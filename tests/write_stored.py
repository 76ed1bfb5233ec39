"""Writes the folder of today's stored format under tests/stored: `python -m tests.write_stored`.

Run it when the format's version has been raised, and never after that version has been released.
"""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import pathloss
from pathloss.publish.report.bundle import code
from pathloss.store import FORMAT_VERSION, decisions
from pathloss.store.folder import ResultsFolder, sha256_of
from pathloss.store.releases import manifest_in, write_manifest
from tests.deliveries import survey
from tests.support import PLAIN, ROOT, WIDE, add_link, noisy_dbm, small_campaign, wide_text, write_campaign


def calibrated_scan(folder):
    """PDPs with every kind of calibration file. Two sources make their records be stored in two parts."""
    (small_campaign(folder, links=4) / "later").mkdir()
    add_link(folder / "later", 4)
    sources = [
        WIDE,
        WIDE | {"files": "later/{tx}_{rx}.csv"},
        WIDE | {"files": "lab/noise.csv", "role": "noise"},
        WIDE | {"files": "lab/thru.csv", "role": "back_to_back", "defaults": {"pad_db": 80}},
    ]
    files = {
        "lab/noise.csv": wide_text([0], noisy_dbm(20, peak_dbm=-110, records=1)),
        "lab/thru.csv": wide_text([0], noisy_dbm(21, peak_dbm=-74, records=1)),
        "lab/curve.csv": "input_dbm,output_dbm\n-110,-110\n-73,-73\n-68,-68.5\n-60,-62\n",
        "lab/cut.csv": "angle_deg,gain_db\n" + "".join(f"{a},{7 - 3 * (a / 45) ** 2}\n" for a in range(-135, 136, 15)),
    }
    budget = PLAIN | {"tx_power_dbm": 3, "tx_gain_dbi": 2, "rx_gain_dbi": 7}
    curves = {"compression": "lab/curve.csv", "antennas": {"rx": {"azimuth_cut": "lab/cut.csv"}}}
    write_campaign(folder, sources, files, budget, links="links.csv", **curves)


def write_stored(destination):
    """A tagged release under a gate, of losses and of calibrated PDPs."""
    with tempfile.TemporaryDirectory() as scratch:
        raw, out = Path(scratch).resolve() / "raw", Path(scratch) / "results"
        survey(raw / "synthetic-survey", files=2)
        calibrated_scan(raw / "synthetic-scan")
        (raw / "study.yaml").write_text("gate: true")
        release = pathloss.run(raw, out=out, study=raw / "study.yaml", strict=True).path
        decisions.tag(ResultsFolder.at(out), "paper")

        # BokehJS is another project's code, and stays out of this repository.
        report = release / "report.html"
        report.write_text(report.read_text(encoding="utf-8").replace(code().packed, ""), encoding="utf-8")
        manifest = manifest_in(release)
        manifest.files[report.name] = sha256_of(report)
        moved = {name: replace(c, folder=f"/archived/synthetic/{name}") for name, c in manifest.campaigns.items()}
        write_manifest(replace(manifest, campaigns=moved), release)
        assert not any(scratch.encode() in path.read_bytes() for path in release.iterdir())
        shutil.rmtree(destination, ignore_errors=True)
        shutil.copytree(out, destination, symlinks=True, ignore=shutil.ignore_patterns("cache", ".lock"))


if __name__ == "__main__":
    write_stored(ROOT / "tests" / "stored" / f"format-{FORMAT_VERSION}")
