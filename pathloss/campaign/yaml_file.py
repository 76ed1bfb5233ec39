"""YAML as plain data, with every value as text and the line of every key."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from pathloss.problems import SettingsError
from pathloss.readers import limits
from pathloss.readers.formats.encoding import declared_encoding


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
        written, lines = parse_yaml(raw.decode(declared_encoding(raw) or "utf-8"), str(path))
    except OSError as error:
        raise SettingsError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    except UnicodeError:
        raise SettingsError(f"{path}: is not UTF-8 text; save it as UTF-8") from None
    if not isinstance(written, dict | None):
        raise SettingsError(f"{path}: write `key: value` lines")
    return written or {}, lines


def parse_yaml(text: str, place: str) -> tuple[Any, dict[str, int]]:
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
