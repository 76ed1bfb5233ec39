"""Seeded text files of every layout that has a fast path, in many dialects, some of them damaged."""

import random

import numpy as np
import pyarrow as pa

from pathloss.problems import BadFileError
from pathloss.readers import read as door
from pathloss.readers.raw import RawFile
from pathloss.readers.reading import Reading
from pathloss_schemas.source import Source

SLIPS = [*',,;\n\n\t  -+.e0x"#j', "", "", "", "\r\n", "\n\n", "nan", "-inf", "1e999", "−", "1234567890", "\u00a0", "\0"]
ROW_SLIPS = ["", "# a comment", "Total", "end of data", "N/A"]
FIELD_COLUMNS = {
    "site": ["hall", "yard", "Room 1", "#3"],
    "rx_el_deg": [5.0, -10.0, 5.1],
    "tx_power_dbm": [23.0, 17.5],
    "note": ["a", "b", ""],
    "count": [1.0, 2.0, 3.0],
    "polarization": ["VV", "VH"],
}
LENGTH = 8


def _wide_rows(rng, titles, sample, extra):
    heads = [2.5 * n for n in range(LENGTH)] if len(titles) == 1 else [f"{t}{n}" for n in range(LENGTH) for t in titles]
    rows = [["rx_az_deg", *heads]] + [[10.0 * n, *(sample() for _ in heads)] for n in range(4)]
    if rng.random() < 0.15:
        rows[2][1:] = [rng.choice(["N/A", -999.0, ""])] + [""] * (len(heads) - 1)
    for name in extra:
        place = rng.choice([0, len(rows[0])])
        for number, row in enumerate(rows):
            row.insert(place, rng.choice(FIELD_COLUMNS[name]) if number else name)
    return rows


def _single_rows(rng, titles, sample, extra):
    cells = [rng.choice(FIELD_COLUMNS[name]) for name in extra]
    step = rng.choice([2.5] * 9 + [-2.5, 1.0, 2.5e-9])
    start = rng.choice([50, 50, 60.3])
    rows = [[start + step * n, *(sample() for _ in titles), *cells] for n in range(rng.choice([LENGTH] * 3 + [5]))]
    return [["delay_ns", *titles, *extra], *rows]


def _long_rows(rng, titles, sample, extra):
    rows = []
    for azimuth in rng.choices([0.0, 10.0, 10.1, 20.0, 360.0], k=4):
        cells = [rng.choice(FIELD_COLUMNS[name]) for name in extra]
        rows += [[*cells, azimuth, 2.5 * n, *(sample() for _ in titles)] for n in range(LENGTH)]
    if rng.random() < 0.2:
        rows.append([*cells, 90.0, "", *("N/A" for _ in titles)])
    if extra and rng.random() < 0.3:
        for row in rng.sample(rows[1:], 6):
            row[0] = rng.choice(["", *FIELD_COLUMNS[extra[0]]])
    if rng.random() < 0.3:
        rng.shuffle(rows)
    order = list(range(len(rows[0])))[:: rng.choice([1, 1, -1])]
    return [[row[n] for n in order] for row in [[*extra, "rx_az_deg", "delay_ns", *titles], *rows]]


def _dialect(rng):
    """How one program writes a table, and what the source then says."""
    number = rng.choice(["{:.2f}", "{:.2f}", "{:.3f}", "{:+.6e}", "{!r}", "{:g}"])
    separator, end = rng.choice([",", ",", ", ", ";", ";", "\t", " ", "   ", "|"]), rng.choice(["\n", "\n", "\r\n"])
    mark = "," if "," not in separator and rng.random() < 0.3 else "."
    padding = rng.choice(["{}"] * 5 + ["{:>14}", "{:<14}", '"{}"'])
    quotes, tail = rng.choice(["{}", "{}", '"{}"']), rng.choice(["", "", "", separator])
    pair = rng.choice(["{}{:+}j", "({}{:+}j)", "{}{:+}i"])

    def cell(value):
        if isinstance(value, str):
            return (padding if '"' in padding else padding.format(quotes)).format(value)
        text = pair.format(value.real, value.imag) if isinstance(value, complex) else number.format(value)
        return padding.format(text.replace(".", mark))

    def write(rows):
        return "".join(separator.join(map(cell, row)) + tail + end for row in rows)

    return write, {"decimal": {".": "point", ",": "comma"}[mark]} if rng.random() < 0.2 else {}


def _damaged(rng, text):
    lines = text.splitlines(keepends=True)
    if rng.random() < 0.3:
        lines.insert(rng.randrange(len(lines) + 1), rng.choice([lines[0], *(f"{row}\n" for row in ROW_SLIPS)]))
        return "".join(lines)
    at = rng.randrange(len(text))
    return text[:at] + rng.choice(SLIPS) + text[at + rng.choice([0, 1, 1, 1, len(text)]) :]


def drawn(layout, seed):
    """A few files of one source, and how it is read."""
    rng = random.Random(seed)
    write, keys = _dialect(rng)
    extra = rng.sample(list(FIELD_COLUMNS), rng.choice([0, 0, 0, 1] if layout == "single" else [0, 1, 2]))
    form = rng.choice(["level"] * 4 + ["parts", "complex"] + ["polar"] * (layout != "wide"))
    titles = {"parts": ["real", "imag"], "polar": ["value", "phase_deg"]}.get(form, ["value"])
    keys |= {"kind": "pdp", "unit": "dBm"} if form == "level" else {"kind": "cir"}
    markers = rng.choice([[], [], ["N/A", -999.0], ["N/A", ""]])
    keys |= {rng.choice(["missing_values", "outage_values"]): markers, "ignore": rng.choice([["note", "count"], []])}
    if "site" in extra and rng.random() < 0.5:
        keys |= rng.choice([{"fill_down": ["site"]}, {"keep": {"site": ["hall", "yard"]}}])
    if layout == "long" and rng.random() < 0.2:
        keys["keep"] = rng.choice([{"delay_ns": {"max": 10}}, {"rx_az_deg": [0, 10]}])
    if layout == "single" and rng.random() < 0.2:
        keys["delay_step_ns"] = 2.5
    if rng.random() < 0.2:
        keys["metadata"] = {"rx_gain_dbi": "gain"}
    has_header = layout != "single" or extra or form == "polar" or rng.random() < 0.6

    def sample():
        if rng.random() < 0.02:
            return rng.choice(markers) if markers else rng.choice([-70.0] * 5 + [999.0])
        level = rng.uniform(-110, -60) if form == "level" else rng.uniform(-3, 3)
        return complex(level, rng.uniform(-3, 3)) if form == "complex" else level

    files = {}
    for name in "abcd":
        rows = {"single": _single_rows, "wide": _wide_rows, "long": _long_rows}[layout](rng, titles, sample, extra)
        above = [["gain", rng.choice([15.0, 24.5, -3.0])]] if "metadata" in keys else []
        text = write(above + rows[not has_header :])
        files[name] = (_damaged(rng, text) if rng.random() < 0.25 else text).encode()
    return files, Reading(Source(files="*", layout=layout, **keys), ("site",), 0.2)


def outcome(files, batches, reading):
    """All that is learnt of each file, as plain values. `repr` keeps every bit of a number."""
    raws = {name: RawFile("", name, len(content), content=content) for name, content in files.items()}
    found = {name: [] for name in files}
    for batch in batches:
        for names, records in door.read([raws[name] for name in batch], reading):
            if isinstance(records, BadFileError):
                found[names[0]].append(repr((str(records), records.line)))
                continue
            for row in range(len(records)):
                one = records.take(np.array([row]))
                arrays = (one.line, one.position, one.fault, one.outage, one.samples, one.axis)
                values = [None if array is None else array.ravel().tolist() for array in arrays]
                fields = {name: pa.array(cells).to_pylist() for name, cells in one.fields.items()}
                found[names[row % len(names)]].append(repr((values, fields, one.unit)))
    return {name: (sorted(found[name]), sorted(map(repr, raw.problems))) for name, raw in raws.items()}
