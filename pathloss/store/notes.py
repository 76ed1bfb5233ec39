"""The few small files of a results folder that change: each is JSON with a checksum, replaced in one step."""

import json
from typing import Any

from pathloss.problems import DamagedError
from pathloss.store.folder import ResultsFolder, sync
from pathloss.store.manifest import digest

STATE, TAGS, STALE = "state.json", "tags.json", "stale.json"
NOTES = (STATE, TAGS, STALE)


def note_text(content: dict[str, Any]) -> str:
    return json.dumps({"content": content, "checksum": digest(content)}, indent=1) + "\n"


def write_note(results: ResultsFolder, name: str, content: dict[str, Any]) -> None:
    path = results.scratch()
    path.write_text(note_text(content), encoding="utf-8")
    sync(path)
    path.replace(results.root / name)
    sync(results.root)


def read_note(results: ResultsFolder, name: str) -> dict[str, Any]:
    """Empty if it was never written."""
    path = results.root / name
    try:
        written = json.loads(path.read_bytes())
        if written["checksum"] == digest(written["content"]):
            return dict(written["content"])
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (ValueError, TypeError, KeyError):
        pass
    raise DamagedError(f"{path} is damaged; restore it from a backup, or delete it to do without what it held")
