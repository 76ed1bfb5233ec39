"""A table of text cells, saved in the ways that people, Windows and spreadsheets save one."""

import gzip
import io
import re

import openpyxl


def text(rows, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def with_commas(rows):
    return [[cell.replace(".", ",") if re.fullmatch(r"[-\d.]+", cell) else cell for cell in row] for row in rows]


def aligned(rows):
    width = max(len(cell) for row in rows for cell in row) + 2
    return text([[cell.ljust(width) for cell in row] for row in rows], "")


def units_below(rows):
    split = [re.fullmatch(r"(.*?)(?: \((.*)\))?", cell).groups("") for cell in rows[0]]
    return [[name for name, _ in split], [unit for _, unit in split], *rows[1:]]


def workbook(rows, title=False):
    book = openpyxl.Workbook()
    if title:
        book.active.append(["Survey of one building"])
        book.active.merge_cells("A1:C1")
    for row in rows:
        book.active.append([float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None for cell in row])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


WAYS = {
    "plain": text,
    "bom": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 without bom": lambda rows: text(rows).encode("utf-16-be"),
    "cp1252": lambda rows: ("Mesures à 20 °C\n" + text(rows)).encode("cp1252"),
    "semicolons": lambda rows: text(rows, ";"),
    "sep line": lambda rows: "sep=;\n" + text(rows, ";"),
    "tabs": lambda rows: text(rows, "\t"),
    "runs of spaces": aligned,
    "single spaces": lambda rows: text(rows, " "),
    "decimal commas": lambda rows: text(with_commas(rows), ";"),
    "decimal commas and spaces": lambda rows: aligned(with_commas(rows)),
    "quoted decimal commas": lambda rows: text([[f'"{cell}"' for cell in row] for row in with_commas(rows)]),
    "crlf": lambda rows: text(rows, end="\r\n"),
    "cr": lambda rows: text(rows, end="\r"),
    "no last line end": lambda rows: text(rows)[:-1],
    "upper-case header": lambda rows: text([[cell.upper() for cell in rows[0]], *rows[1:]]),
    "padding": lambda rows: text([[f" {cell}  " for cell in row] for row in rows]),
    "unicode minus": lambda rows: re.sub(r"(?<![^,\n])-(?=\d)", "−", text(rows)),
    "title": lambda rows: "Survey of one building, day 2\n\n" + text(rows),
    "comments": lambda rows: '# a "note, 1\n' + text(rows[:3]) + "# moved the mast, 14:05\n" + text(rows[3:]),
    "row of units": lambda rows: text(units_below(rows)),
    "header twice": lambda rows: text([*rows[:3], rows[0], *rows[3:]]),
    "empty rows": lambda rows: text([rows[0], [""], *rows[1:3], [""] * len(rows[0]), *rows[3:], [""]]),
    "empty columns": lambda rows: text([["", row[0], "", *row[1:], ""] for row in rows]),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "workbook": workbook,
    "workbook with merged title": lambda rows: workbook(rows, title=True),
}
