"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

Out = Annotated[Path, Parameter(help="The results folder.")]
Csv = Annotated[bool, Parameter(help="Print every column at full precision, and nothing else on stdout.")]
Direct = Annotated[bool, Parameter(help="Run without Prefect.")]
StudyFile = Annotated[Path | None, Parameter(help="A study.yaml, which says how to fit.")]
ReleaseName = Annotated[str | None, Parameter(help="A release's number, id or tag. Default: the latest.")]
RESULTS = Path("results")
