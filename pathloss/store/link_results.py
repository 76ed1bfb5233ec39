"""Links' results, kept in the cache by a digest of all that they depend on, so that none is worked out twice."""

import io
import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pathloss.arrays import Floats
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import code_version


class LinkResult(NamedTuple):
    link: Floats  # by LINK_RESULTS
    records: Floats  # a row per record, by RECORD_RESULTS
    warnings: list[str]
    flags: Sequence[str]
    error: str | None = None
    faulty_record: int = 0
    profile: bytes = b""  # a packed Profile, if the link has one


def remembered(results: ResultsFolder, campaign: str) -> dict[str, LinkResult]:
    version, _, entry = (results.cached("links", campaign) or b"").partition(b"\n")
    if version != code_version()[1].encode():
        return {}
    with np.load(io.BytesIO(entry), allow_pickle=False) as arrays:
        notes = json.loads(arrays["notes"].tobytes())
        records = np.split(arrays["records"], np.cumsum([size for _, size, *_ in notes])[:-1])
        links, profiles = arrays["links"], io.BytesIO(arrays["profiles"].tobytes())
    return {
        key: LinkResult(link, rows, *said)._replace(profile=profiles.read(size))
        for (key, _, size, *said), link, rows in zip(notes, links, records, strict=True)
    }


def remember(results: ResultsFolder, campaign: str, known: dict[str, LinkResult]) -> None:
    if known:
        notes = json.dumps([(key, len(done.records), len(done.profile), *done[2:-1]) for key, done in known.items()])
        np.savez(
            entry := io.BytesIO(),
            notes=np.frombuffer(notes.encode(), np.uint8),
            profiles=np.frombuffer(b"".join(done.profile for done in known.values()), np.uint8),
            links=np.array([done.link for done in known.values()]),
            records=np.concatenate([done.records for done in known.values()]),
        )
        results.cache("links", campaign, f"{code_version()[1]}\n".encode() + entry.getvalue())
