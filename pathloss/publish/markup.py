"""Tables as Markdown and as LaTeX. Users' labels stay text in both."""

import re
import unicodedata
from collections.abc import Sequence

from pathloss.publish.text_table import Table

_MARKDOWN_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau"
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{chr(0x3B1 + n): f"$\\{name}$" if len(name) > 1 else name for n, name in enumerate(_GREEK.split())},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": "$<$",
    ">": "$>$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "Δ": r"$\Delta$",
    "°": r"$^\circ$",
    "µ": r"$\mu$",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": "{`}",
    '"': "''",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_PREAMBLE = r"""% Run pdflatex twice, so that the columns settle.
\documentclass[10pt]{article}
\usepackage[a4paper,landscape,margin=12mm]{geometry}
\usepackage{array,longtable}
\setlength{\tabcolsep}{3pt}
\renewcommand{\arraystretch}{1.25}
\setlength{\LTcapwidth}{\textwidth}
\begin{document}
\scriptsize
"""


def markdown(tables: Sequence[Table], source: Sequence[str] = ()) -> str:
    """`source` says where the tables come from, a sentence to an item."""
    lines = ["# Path loss model parameters", "", *(f"{_as_markdown(sentence)}\n" for sentence in source)]
    for table in tables:
        rows = [table.headers, ["---"] * len(table.headers), *([_as_markdown(c) for c in row] for row in table.rows)]
        lines += [f"## {table.title}", "", table.caption, "", *(f"| {' | '.join(row)} |" for row in rows), ""]
    return "\n".join(lines)


def latex(tables: Sequence[Table], source: Sequence[str] = ()) -> str:
    """A whole document for pdflatex. Each table can be copied out of it, and takes its source along as a comment."""
    lines = [_PREAMBLE, *(f"\\noindent {_as_latex(sentence)}\n" for sentence in source)]
    lines += [] if tables else ["There are no links to fit."]
    for table in tables:
        widths = {"Note": r">{\raggedright\arraybackslash}p{48mm}"}
        lines += [
            r"\begin{longtable}{" + "".join(widths.get(header, "l") for header in table.headers) + "}",
            *(f"% {_as_latex(sentence)}" for sentence in source[:1]),
            rf"\caption{{{_as_latex(f'{table.title}. {table.caption}')}}} \\ \hline",
            # An unseen row of the longest cells lines the header up in the first pass already.
            " & ".join(_as_latex(max(column, key=len)) for column in zip(*table.rows, strict=True)) + r" \kill",
            " & ".join(map(_as_latex, table.headers)) + r" \\ \hline \endfirsthead \hline",
            " & ".join(map(_as_latex, table.headers)) + r" \\ \hline \endhead",
        ]
        for number, row in enumerate(table.rows):
            rule = (
                r"\hline "
                if number and any(row[: table.lead]) and not all(table.rows[number - 1][: table.lead])
                else ""
            )
            lines.append(rule + " & ".join(map(_as_latex, row)) + r" \\")
        lines += [r"\hline", r"\end{longtable}", ""]
    return "\n".join([*lines, r"\end{document}", ""])


def _as_markdown(cell: str) -> str:
    if re.fullmatch(r"[-\d.]+ \[[-\d.]+, [-\d.]+\]", cell):
        return cell
    escaped = re.sub(r"([\\`*_\[\]|~$!#]|:(?=//))", r"\\\1", " ".join(cell.split()))
    return re.sub("[&<>]", lambda match: _MARKDOWN_ENTITIES[match[0]], escaped)


def _as_latex(cell: str) -> str:
    escaped = "".join(map(_latex_character, unicodedata.normalize("NFC", " ".join(cell[:600].split()))))
    return re.sub(r"(?:^|(?<=[ }]))-(?=[\d ])", "$-$", escaped)


def _latex_character(character: str) -> str:
    if character in _LATEX or (character.isascii() and character.isprintable()):
        return _LATEX.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"  # pdflatex has no glyph for it
