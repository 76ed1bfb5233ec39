"""What a run is asked to do, and what it came to."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pathloss.problems import Problem
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Manifest

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Request:
    paths: Sequence[Path] = ()
    out: Path = Path("results")
    study: Path | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    strict: bool = False
    everything: bool = False  # also every stored campaign, as when there are no paths

    @classmethod
    def of(
        cls,
        paths: Iterable[PathLike],
        out: PathLike,
        study: PathLike | None,
        overrides: Mapping[str, Any] | None,
        strict: bool,
        everything: bool = False,
    ) -> "Request":
        """From the plain values that a program or a flow is called with."""
        return cls(
            list(map(Path, paths)), Path(out), Path(study) if study else None, overrides or {}, strict, everything
        )


@dataclass
class Outcome:
    """`problems` are those of the campaigns that were not stored; the others' are in the release."""

    results: ResultsFolder
    manifest: Manifest | None = None  # of the latest release, new or not
    published: bool = False
    exit_status: int = 0
    failures: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def fail(self, exit_status: int, reason: str) -> None:
        self.exit_status = max(self.exit_status, exit_status)
        self.failures.append(reason)

    def reason(self) -> str:
        errors = [str(problem) for problem in self.problems if problem.severity == "error"]
        return "\n".join([*self.failures, *errors[:10]])
