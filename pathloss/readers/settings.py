"""Reading campaign.yaml and study.yaml."""

import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any, ClassVar, TypeVar

import yaml
from pydantic import ValidationError

from pathloss.errors import SettingsError
from pathloss.readers import limits
from pathloss.readers.formats.encoding import declared_encoding
from pathloss_schemas.campaign import Campaign
from pathloss_schemas.section import BadKeyError, Section
from pathloss_schemas.study import Study

CAMPAIGN_FILE = "campaign.yaml"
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


class _TextLoader(yaml.SafeLoader):
    """Leaves every scalar as text, so that `01`, `NO` and `1e3` stay the labels that they are."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]


_TextLoader.add_implicit_resolver("tag:yaml.org,2002:null", re.compile(r"^(?:~|null|)$"), ["~", "n", ""])
_TextLoader.add_implicit_resolver("tag:yaml.org,2002:merge", re.compile(r"^<<$"), ["<"])


def read_yaml(path: Path) -> tuple[dict[str, Any], dict[str, int]]:
    """A settings file as plain data, and the line of each dotted key."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(limits.YAML_BYTES + 1)
        if len(raw) > limits.YAML_BYTES:
            cure = "move long lists into a links table"
            raise SettingsError(f"{path}: " + limits.too_large("its size in bytes", limits.YAML_BYTES, cure))
        written, lines = _parse(raw.decode(declared_encoding(raw) or "utf-8"), str(path))
    except OSError as error:
        raise SettingsError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    except UnicodeError:
        raise SettingsError(f"{path}: is not UTF-8 text; save it as UTF-8") from None
    if not isinstance(written, dict | None):
        raise SettingsError(f"{path}: write `key: value` lines")
    return written or {}, lines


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
            parents = (key.rsplit(".", depth)[0] for depth in range(key.count(".") + 1))
            line = next((f", line {lines[parent]}" for parent in parents if parent in lines), "")
            messages.setdefault(key, f"{place}{line}: {key}: {advice}")
        raise SettingsError("\n".join(list(messages.values())[:10])) from None


def _parse(text: str, place: str) -> tuple[Any, dict[str, int]]:
    try:
        depth = 0
        for event in yaml.parse(text, _TextLoader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > limits.YAML_DEPTH:
                raise SettingsError(f"{place}: " + limits.too_large("its nesting", limits.YAML_DEPTH, "flatten it"))
        loader = _TextLoader(text)
        root = loader.get_single_node()
        if root is None:
            return None, {}
        lines = _key_lines(root, place)
        return loader.construct_document(root), lines
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        cure = "check the indentation, and put quotes around a value that starts with { or * or holds a colon"
        raise SettingsError(f"{place}{line}: {getattr(error, 'problem', None) or 'is not YAML'}; {cure}") from None


def _key_lines(root: yaml.Node, place: str) -> dict[str, int]:
    """Walks the document as its aliases expand it, which also bounds that expansion."""
    lines: dict[str, int] = {}
    pending: list[tuple[tuple[str, ...], yaml.Node]] = [((), root)]
    seen = 0
    while pending:
        path, node = pending.pop()
        seen += 1
        if seen > limits.YAML_NODES or len(path) > limits.YAML_DEPTH:
            what = "its count of values, with aliases expanded,"
            raise SettingsError(f"{place}: " + limits.too_large(what, limits.YAML_NODES, "use fewer aliases"))
        if node.tag.rpartition(":")[2] not in ("str", "null", "seq", "map"):
            raise SettingsError(f"{place}, line {node.start_mark.line + 1}: remove the tag {node.tag}")
        if isinstance(node, yaml.MappingNode):
            children = [(str(key.value), key, value) for key, value in node.value]
        else:
            children = [(str(n), item, item) for n, item in enumerate(node.value) if isinstance(item, yaml.Node)]
        names = set()
        for name, marker, child in children:
            if name in names:
                raise SettingsError(f"{place}, line {marker.start_mark.line + 1}: {name} is given twice; keep one")
            names.add(name)
            lines[".".join((*path, name))] = marker.start_mark.line + 1
            pending.append(((*path, name), child))
    return lines


def _override_value(key: str, value: Any) -> Any:
    is_pattern = key.endswith(".files")  # may start with a brace, which YAML would take for a mapping
    return _parse(value, f"--set {key}")[0] if isinstance(value, str) and not is_pattern else value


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
    ways = {path for path in paths if isinstance(path, str) and leaves_folder(path.replace("\\", "/"))}
    follows = str(written.get("follow_symlinks") or "false").casefold() not in ("false", "no", "0", "off")
    return ways | ({"follow_symlinks"} if follows else set())
