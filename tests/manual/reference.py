"""Writes docs/reference/ from the schemas and docstrings: `python -m tests.manual.reference`, or `make docs`.

A page's opening, above MARK, is written by hand. Whatever lacks a description is an error here.
"""

import inspect
import re
import textwrap
from pathlib import Path
from typing import get_args

import docstring_parser

import pathloss
import pathloss_flows
from pathloss_flows.cli import app
from pathloss_schemas import Campaign, Study
from pathloss_schemas.columns import unit_of
from pathloss_schemas.fields import NUMERIC, TEXTS
from pathloss_schemas.flags import FLAGS
from pathloss_schemas.link_tables import INGESTED
from pathloss_schemas.released import RELEASED
from pathloss_schemas.section import Section

FOLDER = Path(__file__).parents[2] / "docs" / "reference"
MARK = "<!-- `make docs` writes all that follows from the source. Change it there. -->\n"
_TYPES = {"string": "text", "number": "number", "integer": "whole number", "boolean": "true or false"}
_TYPES |= {"array": "list", "object": "mapping"}


def text(words, of):
    """A description as one line of Markdown that shows what it says."""
    if not words:
        raise ValueError(f"{of} has no description; give it one in the source")
    parts = re.split(r"(`[^`]*`)", " ".join(words.replace("``", "`").split()))
    return "".join(part if part.startswith("`") else re.sub(r"([*|<])", r"\\\1", part) for part in parts)


def table(headers, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (headers, ["---"] * len(headers), *rows))


def wrapped(line, indent=""):
    return textwrap.fill(line, 120, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def prose(words, of):
    return "\n\n".join(wrapped(text(paragraph, of)) for paragraph in (words or "").split("\n\n"))


def keys():
    for file, model in (("campaign.yaml", Campaign), ("study.yaml", Study)):
        yield f"## {file}"
        yield from _section(model, "", {})
    yield "## Fields"
    yield "A field is a fact about a record. [Campaigns](../campaigns.md) says where you can give one."
    meanings = TEXTS | {name: quantity.meaning for name, quantity in NUMERIC.items()}
    yield table(["Field", "Unit", "Meaning"], [[f"`{n}`", unit_of(n), text(m, n)] for n, m in meanings.items()])


def _section(model, path, listed):
    """`listed` has the keys that an earlier section has shown, so that inherited ones stand once."""
    schema = model.model_json_schema()["properties"]
    rows, inherited, below = [], {}, {}
    for name, field in sorted(model.model_fields.items(), key=lambda item: item[0] not in model.__annotations__):
        key = field.alias or name
        if (place := listed.setdefault((key, field.description), path)) != path:
            inherited.setdefault(f"`{place[:-1]}`" if place else "the top level", []).append(f"`{key}`")
            continue
        for inner in _sections_in(field.annotation):
            below.setdefault(inner, []).append(path + key)
        values = " or ".join(dict.fromkeys(_values(schema[key])))
        rows.append([f"`{key}`", values, _default(field), text(field.description, path + key)])
    yield _summary(_parsed(model), model.__name__)
    yield table(["Key", "Value", "Default", "Meaning"], rows)
    for place, names in inherited.items():
        yield wrapped(f"It also takes these keys, as {place} does: {', '.join(names)}.")
    for inner in sorted(below, key=lambda inner: -len(inner.model_fields)):
        if listed.setdefault(inner, path) == path:
            yield "### " + " and ".join(f"`{place}`" for place in below[inner])
            yield from _section(inner, f"{below[inner][0]}.", listed)


def _sections_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, Section):
        return [annotation]
    return [section for argument in get_args(annotation) for section in _sections_in(argument)]


def _values(schema):
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        is_list = any(choice.get("type") == "array" for choice in choices)  # one item may stand for its list
        return ["list"] if is_list else [value for choice in choices for value in _values(choice)]
    if "enum" in schema:
        return [", ".join(f"`{value}`" for value in schema["enum"])]
    kind = schema.get("type", "object")
    return [] if kind == "null" else [_TYPES[kind if isinstance(kind, str) else kind[0]]]


def _default(field):
    if field.is_required():
        return "required"
    return "" if field.default in (None, [], {}) or isinstance(field.default, Section) else f"`{_yaml(field.default)}`"


def _yaml(value):
    if isinstance(value, tuple):
        return f"[{', '.join(map(_yaml, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:g}" if isinstance(value, float) else str(value)


def columns():
    for declared in RELEASED.values():
        yield f"## `{declared.name}`"
        yield f"A row per {declared.row}." + " A campaign's labels follow as further columns." * declared.has_labels
        yield _columns(declared.columns)
    yield "## Quality flags"
    yield "A flag in `quality_flags` says that a link's loss is doubtful. It never changes the link's status."
    for name, flag in FLAGS.items():
        yield wrapped(f"**`{name}`** means that {text(flag.means, name)}. What to do: {text(flag.cure, name)}.")
    yield "## Stored records"
    yield wrapped(
        f"The files in [`store/records`](../results.md#the-stored-format) have a row per {INGESTED.row}. They have "
        "these columns where they apply, and one for each [field](keys.md#fields) or label that the raw files gave."
    )
    fields = {*TEXTS, *NUMERIC}
    yield _columns({name: column for name, column in INGESTED.columns.items() if name not in fields})


def _columns(declared):
    def unit(name, column):
        return {"text": "text", "flag": "true or false"}.get(column.kind) or unit_of(name)

    rows = [[f"`{name}`", unit(name, column), text(column.description, name)] for name, column in declared.items()]
    return table(["Column", "Unit", "Meaning"], rows)


def commands(group=app, words=()):
    for word in (word for word in group if not word.startswith("-")):
        command, name = group[word], " ".join((*words, word))
        if not command.default_command:
            yield from commands(command, (*words, word))
            continue
        usage, rows = [f"pathloss {name}"], []
        for argument in command.assemble_argument_collection(parse_docstring=True):
            if not argument.show:
                continue
            written, default = argument.name, argument.field_info.default
            meaning = text(argument.parameter.help, f"{written} of `pathloss {name}`")
            if not written.startswith("-"):
                many = "..." * (argument.field_info.kind is inspect.Parameter.VAR_POSITIONAL)
                usage.append(written if argument.required else f"[{written}{many}]")
            elif not argument.is_flag():
                written += " VALUE"
                usage += [written] * argument.required
            if choices := argument.get_choices():
                meaning += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
            if default not in (None, False, inspect.Parameter.empty):
                meaning += f" Default: `{_yaml(default)}`."
            rows.append([f"`{written}`", meaning])
        yield f"## `{name}`"
        yield f"```text\n{' '.join(usage)}\n```"
        yield _summary(_parsed(command.default_command), name)
        yield table(["Argument", "Meaning"], rows)


def python():
    for package in (pathloss, pathloss_flows):
        yield f"## `{package.__name__}`"
        for name in package.__all__:
            member = getattr(package, name)
            yield from _member(getattr(member, "fn", member), name, "###")


def _member(member, name, level):
    parsed = _parsed(member)
    yield f"{level} `{name}`"
    if inspect.isfunction(member):
        signature = inspect.signature(member)
        bare = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
        yield f"```text\n{wrapped(name + str(inspect.Signature(bare)), '    ')}\n```"
        described = {word.strip("* ") for item in parsed.params for word in item.arg_name.split(",")}
        if differing := described ^ {parameter.name for parameter in bare}:
            raise ValueError(f"{name} and its docstring differ in {', '.join(sorted(differing))}")
    yield _summary(parsed, name)
    if parsed.params:
        yield "\n".join(_item(item, member, name) for item in parsed.params)
    for item in parsed.meta:
        kind = getattr(item, "type_name", None)
        if item in parsed.many_returns or item in parsed.raises:
            opening = f"**{'Raises' if item in parsed.raises else 'Returns'}** `{kind}`."
            yield wrapped(f"{opening} {text(item.description, name)}" if item.description else opening)
        elif item not in parsed.params:
            yield wrapped(f"**{item.args[0].capitalize()}.** {text(item.description, name)}")
    for method, function in vars(member).items() if inspect.isclass(member) else ():
        if inspect.isfunction(function) and not method.startswith("_"):
            yield from _member(function, f"{name}.{method}", f"{level}#")


def _item(item, member, name):
    names = [word.strip() for word in item.arg_name.split(",")]
    kind = [item.type_name] if item.type_name else []
    if inspect.isclass(member) and item.args[0] == "param":  # a class has no signature above to show its defaults
        kind.append("default " + ", ".join(repr(inspect.signature(member).parameters[n].default) for n in names))
    listed = ", ".join(f"`{word}`" for word in names) + (f" ({', '.join(kind)})" if kind else "")
    return wrapped(f"- {listed}: {text(item.description, f'{item.arg_name} of {name}')}", "  ")


def _parsed(member):
    return docstring_parser.parse(inspect.cleandoc(member.__doc__ or ""), docstring_parser.DocstringStyle.NUMPYDOC)


def _summary(parsed, name):
    return prose((parsed.description or "").strip(), name)


PAGES = {"keys": keys, "columns": columns, "commands": commands, "python": python}


def written(name):
    """What the page should hold today."""
    opening, _ = (FOLDER / f"{name}.md").read_text().split(MARK)
    return opening + "\n".join([MARK, *(f"{part}\n" for part in PAGES[name]())])


if __name__ == "__main__":
    for page in PAGES:
        (FOLDER / f"{page}.md").write_text(written(page))
