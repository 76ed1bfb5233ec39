"""Writes the folder of today's stored format under tests/stored: `python -m tests.write_stored`.

Run it when the format's version has been raised, and never after that version has been released.
"""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import pathloss
from pathloss.store import FORMAT_VERSION, decisions
from pathloss.store.folder import ResultsFolder
from pathloss.store.releases import manifest_in, write_manifest
from tests.deliveries import survey
from tests.support import ROOT, WIDE, add_link, small_campaign, write_campaign


def write_stored(destination):
    """A tagged release under a gate, of losses and of PDPs whose records are stored in two parts."""
    with tempfile.TemporaryDirectory() as scratch:
        raw, out = Path(scratch).resolve() / "raw", Path(scratch) / "results"
        survey(raw / "synthetic-survey", files=2)
        scan = small_campaign(raw / "synthetic-scan", links=4)
        (scan / "later").mkdir()
        add_link(scan / "later", 4)
        write_campaign(scan, [WIDE, WIDE | {"files": "later/{tx}_{rx}.csv"}], links="links.csv")
        (raw / "study.yaml").write_text("gate: true")
        release = pathloss.run(raw, out=out, study=raw / "study.yaml").path
        decisions.tag(ResultsFolder.at(out), "paper")

        manifest = manifest_in(release)
        moved = {name: replace(c, folder=f"/archived/synthetic/{name}") for name, c in manifest.campaigns.items()}
        write_manifest(replace(manifest, campaigns=moved), release)
        assert not any(scratch.encode() in path.read_bytes() for path in release.iterdir())
        shutil.rmtree(destination, ignore_errors=True)
        shutil.copytree(out, destination, symlinks=True, ignore=shutil.ignore_patterns("cache", ".lock"))


if __name__ == "__main__":
    write_stored(ROOT / "tests" / "stored" / f"format-{FORMAT_VERSION}")
