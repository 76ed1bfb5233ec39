"""Choosing one row of a published `parameters` table."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from pathloss.problems import PathlossError
from pathloss_schemas.fields import standard_text, suggest

Row = dict[str, Any]
Spelling = Callable[[Mapping[str, Any]], str]  # of a choice, as the user would give it
KEYS = ("scenario", "environment", "polarization", "subset", "frequency_ghz", "estimator")
_USUAL = {"subset": "all", "estimator": "least_squares"}
_MOST_LISTED = 30


class ChoiceError(PathlossError, ValueError):
    """No published fit matches, or several do. The message lists the choices."""


def rows_of(parameters: pd.DataFrame, model: str) -> list[Row]:
    """One model's rows, with None for a blank."""
    own = parameters[parameters["model"].str.casefold() == model.casefold()]
    if own.empty:
        fitted = ", ".join(parameters["model"].unique()) or "none"
        cure = ". To fit CI-dual, put it under extra_models in the study" * (model.casefold() == "ci-dual")
        raise ChoiceError(f"this release has no {model} fit; its models are: {fitted}{cure}")
    return [
        {str(key): None if pd.isna(value) else value for key, value in row.items()} for row in own.to_dict("records")
    ]


def matching(rows: Sequence[Row], wanted: Mapping[str, Any]) -> list[Row]:
    """A frequency of None is the fit over all frequencies."""
    for key in wanted:
        if key not in KEYS:
            raise ChoiceError(f"a fit is not chosen by {key}; {suggest(key, KEYS)}")
    return [row for row in rows if all(_is_same(key, value, row[key]) for key, value in wanted.items())]


def as_keywords(values: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{key}={value:.10g}" if isinstance(value, float) else f"{key}={value!r}" for key, value in values.items()
    )


def as_flags(values: Mapping[str, Any]) -> str:
    texts = {
        key: f"{value:.10g}" if isinstance(value, float) else value
        for key, value in values.items()
        if value is not None
    }
    return " ".join(f"--{key.replace('_', '-')} {shlex.quote(text)}" for key, text in texts.items())


def choose(rows: Sequence[Row], wanted: Mapping[str, Any], spelt: Spelling = as_keywords, **usual: Any) -> Row:
    """The one row that matches. Among several of one scenario and environment, the usual values go first."""
    found, model = matching(rows, wanted), rows[0]["model"]
    is_one_group = len({(row["scenario"], row["environment"]) for row in found}) == 1
    for key, value in (_USUAL | usual if is_one_group else _USUAL).items():
        found = matching(found, {key: value}) or found
    if not found:
        raise ChoiceError(f"no {model} fit has {spelt(wanted)}; the choices are:\n{_listed(rows, spelt)}")
    if len(found) > 1:
        fitted = [row for row in found if row["sigma_db"] is not None] or found
        left = f", of which {len(fitted)} could be fitted" * (len(fitted) < len(found))
        raise ChoiceError(f"{len(found)} {model} fits match{left}; choose one of:\n{_listed(fitted, spelt)}")
    if found[0]["sigma_db"] is None:
        raise ChoiceError(f"{model} for {_listed(found, spelt).strip()} was {found[0]['note']}")
    return found[0]


def _is_same(key: str, wanted: Any, value: Any) -> bool:
    if wanted is None or value is None:
        return wanted is value
    if key == "frequency_ghz":
        return f"{pd.to_numeric(wanted, errors='coerce'):.10g}" == f"{value:.10g}"
    return standard_text(key, str(wanted)).casefold() == standard_text(key, value).casefold()


def _listed(rows: Sequence[Row], spelt: Spelling) -> str:
    lines = [f"  {spelt({key: row[key] for key in KEYS if row[key] != _USUAL.get(key, '')})}" for row in rows]
    more = [f"  and {len(lines) - _MOST_LISTED:,} more"] * (len(lines) > _MOST_LISTED)
    return "\n".join(lines[:_MOST_LISTED] + more)
