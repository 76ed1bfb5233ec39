"""The path pattern of like files. A part that differs becomes a field where the name says which, and else a blank."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pathloss.campaign.draft.description import Description
from pathloss.campaign.files import captures
from pathloss_schemas.fields import DISTANCES, POINTING, field_spelt

BLANK = "{?}"
PART = "part"  # the label that keeps like-named places in different files apart
_SUFFIX = re.compile(r"(\.[A-Za-z]\w*(\.gz)?)?$")
_SEPARATOR = re.compile(r"([/_ ]|(?<=[A-Za-z\d])-(?=[A-Za-z]))")
_NUMBER = re.compile(r"([-+]?\d+(?:\.\d+)?)")
_WORDS = {
    "environment": r"[no]?los",
    "polarization": r"[vh]-?[vh]",
    "tx": r"tx-?\d+[a-z]?",
    "rx": r"rx-?\d+[a-z]?",
}
# What a number is, by the letters before it and after it. A repeat is no field.
_NUMBERS = {
    "tx_az_deg": r"(tx_?az(imuth)?|aod)#.*",
    "tx_el_deg": r"tx_?el(ev(ation)?)?#.*",
    "rx_az_deg": r"((rx_?)?az(i|imuth)?|aoa)#.*",
    "rx_el_deg": r"(rx_?)?el(ev(ation)?)?#.*",
    "frequency_ghz": r".*#ghz",
    "frequency_mhz": r".*#mhz",
    "distance_m": r"(d|dist|distance)#m",
    "distance_cm": r"(d|dist|distance)#cm",
    "tx": r"tx#.*",
    "rx": r"rx#.*",
    "*": r"(rep|repeat|trial|snapshot)#.*",
}
_TELLING = re.compile(r"los(?!s)|[gm]hz|(?<![a-z])(tx|rx|az|el)[-_]?\d", re.IGNORECASE)
_WORTH_READING_IF_CONSTANT = ("tx", "rx", *POINTING)
_A_LINK_A_ROW = ("power", "path_loss")


def suffix_of(file: str) -> str:
    suffix = _SUFFIX.search(file)
    assert suffix
    return suffix[0]


def patterns_of(
    files: list[str], others: list[str], source: Description, links: Description | None
) -> Iterator[tuple[str, list[str]]]:
    """As few patterns as match these files and none of the others, each with its files."""

    def fitting(group: list[str]) -> str | None:
        tried = (_pattern(group, source, links, read_constants) for read_constants in (True, False))
        return next((p for p in tried if p and _matches_only(p, group, sorted({*files, *others} - {*group}))), None)

    if pattern := fitting(files):
        yield pattern, files
        return
    for likeness in (lambda file: tuple(_tokens(file)[1::2]), lambda file: _NUMBER.sub("#", file), str):
        groups = defaultdict(list)
        for file in files:
            groups[likeness(file)].append(file)
        if len(groups) > 1:
            for group in groups.values():
                yield from patterns_of(group, sorted({*files, *others} - {*group}), source, links)
            return
    yield _literal(files[0]), files


def _matches_only(pattern: str, files: list[str], others: list[str]) -> bool:
    def matches(file: str) -> bool:
        return captures(pattern.replace(BLANK, "*"), file) is not None

    return all(map(matches, files)) and not any(map(matches, others))


def _tokens(file: str) -> list[str]:
    """The words of a path, with the separators between them."""
    return _SEPARATOR.split(file.removesuffix(suffix_of(file)))


def _literal(text: str) -> str:
    return re.sub("[{}]", "*", text)


def _pattern(files: list[str], source: Description, links: Description | None, read_constants: bool) -> str | None:
    tokens, namer = list(map(_tokens, files)), _Namer(source, links, read_constants)
    if len({tuple(words[1::2]) for words in tokens}) > 1:
        return _whole_names(files, namer)
    columns = list(zip(*tokens, strict=True))
    parts = [
        namer.word(words, columns[n - 2][0] if n > 1 else "", columns[n + 2][0] if n + 2 < len(columns) else "")
        for n, words in enumerate(columns)
    ]
    pattern, given = "".join(parts) + suffix_of(files[0]), namer.used | source.fields
    # The pointings of one link are known by its rx, so there a distance must serve as a name.
    return re.sub(r"\{distance_c?m\}", "{rx}", pattern) if given & {*POINTING} and "rx" not in given else pattern


def _whole_names(files: list[str], namer: "_Namer") -> str | None:
    """For files in one folder, unless their names tell a field, which a pattern for each form of name can read."""
    folder, slash, _ = files[0].rpartition("/")
    says_more = any(_TELLING.search(file.rpartition("/")[2]) for file in files)
    if says_more or any(file.rpartition("/")[0] != folder for file in files):
        return None
    return f"{_literal(folder + slash)}{namer.unknown()}{suffix_of(files[0])}"


@dataclass
class _Namer:
    """Turns the words at one place of the paths into a part of the pattern. A field is used once."""

    source: Description
    links: Description | None
    read_constants: bool
    used: set[str] = field(default_factory=set)

    def word(self, words: Sequence[str], before: str, after: str) -> str:
        distinct = set(words)
        named = [name for name, form in _WORDS.items() if all(re.fullmatch(form, w, re.IGNORECASE) for w in distinct)]
        ends = self.links.ends if self.links else {}
        listed = [end for end, names in ends.items() if 2 * len(distinct & names) > len(distinct)]
        if placeholder := self._first_free([*named, *listed], len(distinct) > 1):
            return placeholder
        pieces = [_NUMBER.split(word) for word in distinct]
        if len({tuple(piece[::2]) for piece in pieces}) > 1:
            return self.unknown()
        texts, part = pieces[0][::2], ""
        for n, numbers in enumerate(zip(*(piece[1::2] for piece in pieces), strict=True)):
            context = f"{texts[n] or before}#{texts[n + 1] or after}".casefold()
            part += _literal(texts[n]) + self._number(set(numbers), context, before.casefold())
        is_unexplained = BLANK in part and len(texts) == 2 and not texts[1]
        return BLANK if is_unexplained else part + _literal(texts[-1])

    def _number(self, numbers: set[str], context: str, before: str) -> str:
        contexts = (f"{before}_{context}", context)
        names = [name for text in contexts for name, form in _NUMBERS.items() if re.fullmatch(form, text)]
        return self._first_free(names, len(numbers) > 1) or (self.unknown() if len(numbers) > 1 else min(numbers))

    def _first_free(self, names: list[str], varies: bool) -> str | None:
        for name in names:
            is_worth_it = varies or (self.read_constants and name in _WORTH_READING_IF_CONSTANT)
            if is_worth_it and field_spelt(name) not in self.used:
                self.used |= {field_spelt(name)} - {"*"}
                return name if name == "*" else f"{{{name}}}"
        return None

    def unknown(self) -> str:
        """For a part that differs, and says nothing of what it is."""
        fields = self.source.fields
        if not fields & {"rx", *DISTANCES} or ("rx" not in fields and self.source.keys["kind"] not in _A_LINK_A_ROW):
            return BLANK
        if fields & {*POINTING}:
            return "*" if "rx" in fields else BLANK
        return (self._first_free([PART], True) or "*") if "rx" in fields and fields & {*DISTANCES} else "*"
