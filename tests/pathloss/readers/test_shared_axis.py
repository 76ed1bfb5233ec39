"""Files that share their axis's text, against Python's own float."""

import random

import numpy as np
import pytest

from pathloss.readers.fast.clean_text import UncleanError
from pathloss.readers.fast.shared_axis import parse_with_shared_axis
from pathloss.readers.tables.numbers import DecimalMark

MODEL = "0,-70\n2.5,-80.5\n5,-90\n"


def parsed(texts, separator=","):
    axis, samples = parse_with_shared_axis([text.encode() for text in texts], separator, DecimalMark())
    return axis.tolist(), samples.tolist()


def by_python(texts, separator=","):
    files = [[line.split(separator) for line in text.split("\n")[:-1]] for text in texts]
    axes = {tuple(float(delay) for delay, _ in rows) for rows in files}
    assert len(axes) == 1
    return list(axes.pop()), [[float(level) for _, level in rows] for rows in files]


@pytest.mark.parametrize("line", ["{:g}\t{:.2f}\n", "{:.2f}\t{:.2f}\r\n", "{:.9e}\t{:.3f}\n", "{:.18e}\t{!r}\n"])
def test_it_gives_exactly_what_python_parses(line):
    levels = np.random.default_rng(0).normal(-90, 20, (70, 2047)).tolist()  # several pieces of text
    texts = ["".join(line.format(2.5 * n, level) for n, level in enumerate(row)) for row in levels]
    assert parsed(texts, "\t") == by_python(texts, "\t")


@pytest.mark.parametrize(
    "others",
    [
        ["0,-70\n2.6,-80.5\n5,-90\n"],
        ["0,-70\n2.55,-80.5\n5,-90\n"],
        ["0,-70\n2.5,\n5,-90\n"],
        ["0,-70\n2.5,-80,500\n5,-90\n"],
        ["0,-70\n2.5,-80.5\n"],
        [MODEL + MODEL],
        ["0,-70\n2.5,-80.5\n", "5,-90\n" + MODEL],
        ["\n\n\n"],
    ],
)
@pytest.mark.parametrize("separator", [",", "\t"])
def test_it_hands_on_files_with_another_axis_or_shape(others, separator):
    for texts in ([MODEL, *others], [MODEL, *others, MODEL]):
        with pytest.raises(UncleanError):
            parsed([text.replace(",", separator) for text in texts], separator)


def test_a_third_column_is_not_taken_for_a_blank_second():
    with pytest.raises(UncleanError):
        parsed(["0\t-70\n1\t-80\n", "0\t-70\n1\t\t-80\n"], "\t")


def test_a_late_digit_of_a_long_delay_counts():
    with pytest.raises(UncleanError):
        parsed([f"0,-70\n1.00000000000000e-0{exponent},-80\n" for exponent in (9, 8)])


def test_whatever_it_takes_after_a_slip_is_what_python_parses():
    rng, taken = random.Random(0), 0
    for _ in range(1500):
        texts = [MODEL] * 3
        file, at = rng.randrange(3), rng.randrange(len(MODEL) - 1)
        texts[file] = MODEL[:at] + rng.choice([*"05,.-\n\t e", ""]) + MODEL[at + rng.randrange(2) :]
        try:
            found = parsed(texts)
        except UncleanError:
            continue
        assert found == by_python(texts), texts
        taken += 1
    assert 100 < taken < 1000
