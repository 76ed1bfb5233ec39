"""campaign.yaml and study.yaml as checked settings, with any that `--set` overrides."""

import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

from pydantic import ValidationError

from pathloss.campaign.yaml_file import parse_yaml, read_yaml
from pathloss.problems import SettingsError
from pathloss_schemas.campaign import CAMPAIGN_FILE, Campaign
from pathloss_schemas.section import BadKeyError, Section
from pathloss_schemas.study import Study

S = TypeVar("S", bound=Section)
_ADVICE = {
    "missing": "is missing; add it",
    "model_type": "write `key: value` lines here",
    "dict_type": "write `key: value` pairs here",
    "list_type": "write a list here, each entry after a dash or all in [ ]",
    "tuple_type": "write a pair here, as in [from, to]",
    "string_type": "write one value here, in quotes if it starts with { or [",
    "float_parsing": "write a number here",
}


def load_study(path: Path) -> Study:
    written, lines = read_yaml(path)
    return validated(Study, written, str(path), lines)


def campaign_from(written: dict[str, Any], overrides: Mapping[str, Any], place: str, lines: dict[str, int]) -> Campaign:
    """The campaign as written, with each override's dotted key set."""
    changed = written
    for key, value in overrides.items():
        changed = _with_value(changed, key.split("."), _override_value(key, value), key)
    lines = {key: line for key, line in lines.items() if key not in overrides}
    campaign = validated(Campaign, changed, f"{place} with --set" if overrides else place, lines)
    if overrides and _ways_out(changed) - _ways_out(written):
        raise SettingsError(f"{place}: --set cannot reach outside the campaign's folder; write that in {CAMPAIGN_FILE}")
    return campaign


def validated(model: type[S], written: dict[str, Any], place: str, lines: dict[str, int]) -> S:
    """The section, or a SettingsError that names each wrong key with its line."""
    try:
        return model.model_validate(written)
    except ValidationError as failure:
        messages: dict[str, str] = {}
        for error in failure.errors():
            cause = error.get("ctx", {}).get("error")
            path = [str(part) for part in error["loc"] if not re.search(r"[<\[]|^str$", str(part))]
            key = ".".join([*path, cause.key] if isinstance(cause, BadKeyError) else path)
            advice = str(cause or _ADVICE.get(error["type"]) or error["msg"].replace("Input should be", "write"))
            if error["type"] == "string_type" and error["input"] is None:
                advice = "is blank; fill it in, or remove the line"
            parents = (key.rsplit(".", depth)[0] for depth in range(key.count(".") + 1))
            line = next((f", line {lines[parent]}" for parent in parents if parent in lines), "")
            messages.setdefault(key, f"{place}{line}: {key}: {advice}")
        raise SettingsError("\n".join(list(messages.values())[:10])) from None


def _override_value(key: str, value: Any) -> Any:
    is_pattern = key.endswith(".files")  # may start with a brace, which YAML would take for a mapping
    return parse_yaml(value, f"--set {key}")[0] if isinstance(value, str) and not is_pattern else value


def _with_value(section: Any, path: list[str], value: Any, key: str) -> Any:
    if not path:
        return value
    step, *rest = path
    if isinstance(section, list):
        if not step.isdecimal() or int(step) >= len(section):
            raise SettingsError(f"--set {key}: write a position from 0 to {len(section) - 1} in place of {step!r}")
        return [_with_value(item, rest, value, key) if n == int(step) else item for n, item in enumerate(section)]
    section = section if isinstance(section, dict) else {}
    return section | {step: _with_value(section.get(step), rest, value, key)}


def leaves_folder(pattern: str) -> bool:
    return PurePosixPath(pattern).is_absolute() or ".." in PurePosixPath(pattern).parts


def _ways_out(written: dict[str, Any]) -> set[str]:
    links = written.get("links")
    paths = [source.get("files") for source in written.get("sources") or [] if isinstance(source, dict)]
    paths.append(links.get("file") if isinstance(links, dict) else links)
    paths += [
        written.get("compression"),
        *(file for cuts in _values(written.get("antennas")) for file in _values(cuts)),
    ]
    ways = {path for path in paths if isinstance(path, str) and leaves_folder(path.replace("\\", "/"))}
    follows = str(written.get("follow_symlinks") or "false").casefold() not in ("false", "no", "0", "off")
    return ways | ({"follow_symlinks"} if follows else set())


def _values(section: Any) -> list[Any]:
    return list(section.values()) if isinstance(section, dict) else []
