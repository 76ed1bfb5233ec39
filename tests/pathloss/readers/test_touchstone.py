"""Touchstone files, against scikit-rf and against the networks that the files were written from."""

import numpy as np
import pytest
import skrf

from pathloss.problems import BadFileError
from pathloss.readers.formats.touchstone import read_record
from pathloss.readers.raw import RawFile
from pathloss_schemas.source import Source
from tests.support import errors_of, only_loss, processed, warnings_of

GHZ = np.array([27.9, 28.0, 28.1])
SWEEP = {"files": "a.*", "kind": "sweep", "layout": "single"}
LINK = {"distance_m": 2, "tx_gain_dbi": 7, "rx_gain_dbi": 4}
ROWS = "".join(f"{f} 0.1 0 1e-4 0 2e-4 0 0.2 0\n" for f in GHZ)
V2 = "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n[Number of Frequencies] 3\n"


def matrices(ports, seed=0):
    real, imag = np.random.default_rng(seed).uniform(-0.2, 0.2, (2, len(GHZ), ports, ports))
    return real + 1j * imag


def rows_of(values):
    return "".join(
        f"{f} " + " ".join(f"{v.real:.17g} {v.imag:.17g}" for v in row.ravel()) + "\n"
        for f, row in zip(GHZ, values, strict=True)
    )


def read(path, text=None, value=None):
    if text is not None:
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    raw = RawFile.load(str(path), path.name)
    axis, cells, _, _ = read_record(raw, Source(**SWEEP, columns={"value": value} if value else {}))
    assert axis == pytest.approx(GHZ)
    return cells.values


def whole(path, ports, text=None):
    entries = [[read(path, text, f"S{i + 1}_{j + 1}") for j in range(ports)] for i in range(ports)]
    return np.moveaxis(np.array(entries), -1, 0)


def tables_of(folder, text, name="a.s2p", **keys):
    return processed(folder, SWEEP | keys, {name: text}, defaults=LINK, processing={"threshold": "none"})


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize(
    ("ports", "form", "unit"), [(1, "ma", "hz"), (2, "db", "mhz"), (3, "ri", "khz"), (5, "ma", "ghz")]
)
def test_every_parameter_is_what_scikit_rf_wrote_and_reads(ports, form, unit, version, tmp_path):
    network = skrf.Network(frequency=skrf.Frequency.from_f(GHZ, unit="ghz"), s=matrices(ports), name="a")
    network.frequency.unit = unit
    path = tmp_path / (f"a.s{ports}p" if version == "1.0" else "a.ts")
    path.write_text(network.write_touchstone(form=form, version=version, return_string=True))
    assert whole(path, ports) == pytest.approx(network.s)
    assert whole(path, ports) == pytest.approx(skrf.Network(str(path)).s)


@pytest.mark.parametrize("parameter", "ZYHG")
@pytest.mark.parametrize("ohms", [(75, 75), (50, 20)])
def test_other_parameters_become_s(parameter, ohms, tmp_path):
    s = matrices(2)
    values = getattr(skrf.network, f"s2{parameter.lower()}")(s, np.tile(np.array(ohms, float), (3, 1)))
    head = V2.replace(" S ", f" {parameter} ").replace("21_12", "12_21") + "[Reference] {}\n{}\n".format(*ohms)
    assert whole(tmp_path / "a.ts", 2, f"{head}[Network Data]\n{rows_of(values)}[End]\n") == pytest.approx(s)
    if ohms[0] == ohms[1]:  # version 1 divides impedances by the reference, and multiplies admittances
        powers = {"Z": [[-1, -1], [-1, -1]], "Y": [[1, 1], [1, 1]], "H": [[-1, 0], [0, 1]], "G": [[1, 0], [0, -1]]}
        rows = rows_of((values * 75.0 ** np.array(powers[parameter])).swapaxes(1, 2))
        assert whole(tmp_path / "a.s2p", 2, f"# GHz {parameter} RI R 75\n{rows}") == pytest.approx(s)


@pytest.mark.parametrize(("ports", "shape"), [(2, "Lower"), (2, "Upper"), (3, "Lower"), (3, "Upper")])
def test_half_a_matrix_is_mirrored(ports, shape, tmp_path):
    s = matrices(ports) + matrices(ports).swapaxes(1, 2)
    row, column = (np.tril_indices if shape == "Lower" else np.triu_indices)(ports)
    head = V2.replace("Ports] 2", f"Ports] {ports}") + f"[Matrix Format] {shape}\n[Network Data]\n"
    assert whole(tmp_path / "a.ts", ports, f"{head}{rows_of(s[:, row, column])}[End]") == pytest.approx(s)


@pytest.mark.parametrize(
    "text",
    [
        *(f"#{items}\n{ROWS}" for items in ("", " RI", " R 50 ri s ghz", " S GHz RI R50", "GHZ\tS\tMA")),
        f"! 20 °C # [x]\n# GHz S RI R 50 ! note\n! f S11\n{ROWS}! done".replace("0.2 0\n", "0.2 0 ! row\n\n"),
        f"# GHz S RI R 50\n{ROWS}27.9 1.5 0.3 40 0.2\n28.1 1.6 0.3 45 0.2\n",
        f"# GHz S RI R 50\n{ROWS}".replace(".", ",").replace("e-", "e−"),
        f"# GHz S RI R 50\n{ROWS}".replace("\n", "\r\n").encode("utf-16"),
        f"# GHz S RI R 50\n{ROWS}".replace(" 2e-4", "\n\t+2e-4"),
        f"{V2}[Begin Information]\n[Odd] 1\n2 3\n[End Information]\n[Network Data]\n{ROWS}[End]\n",
        f"{V2}[Number of Noise Frequencies] 1\n[network data]\n{ROWS}[Noise Data]\n29 1.5 0.3 40 20\n[END]\n",
    ],
)
def test_every_legal_spelling_gives_s21(text, tmp_path):
    assert read(tmp_path / "a.s2p", text) == pytest.approx([1e-4] * 3)


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        (f"! a\n# GHz S RI R 50\n\n{ROWS}".replace("28.0 0.1", "28.0 OVLD"), 5, "'OVLD' is not a number"),
        (f"# GHz S RI R 50\n{ROWS}".replace("28.1 0.1", "28.1 nan"), 4, "'nan' is not a number"),
        (f"# GHz S RI R 50\n{ROWS}".replace("28.0 0.1", "28.0"), 3, "has 8 numbers, not 9"),
        (f"# GHz S RI R 50\n{ROWS}28.2 0.1 0 1e-4 0\n", 5, "has 5 numbers, not 9"),
        (f"# GHz S RI R 50\n{ROWS}{ROWS}", 5, "does not rise"),
        (f"# GHz S IR R 50\n{ROWS}", 1, "'IR' does not belong"),
        (f"# GHz MHz S RI\n{ROWS}", 1, "'MHZ' does not belong"),
        (ROWS, 1, "no `#` line"),
        (f"{V2}[Network Data]\n{ROWS}", 9, r"no \[End\]"),
        (f"{V2}[Network Data]\n{ROWS}[End]\n".replace("] 3", "] 201"), 5, "declares 201 frequencies and holds 3"),
        (f"{V2}[Matrix Fromat] Lower\n[Network Data]\n{ROWS}[End]\n", 6, "no Touchstone keyword"),
        (f"{V2}[Mixed-Mode Order] D1,2 C1,2\n[Network Data]\n{ROWS}[End]\n", None, "mixed-mode"),
    ],
)
def test_a_fault_is_named_with_its_line(text, line, said, tmp_path):
    with pytest.raises(BadFileError, match=said) as caught:
        read(tmp_path / "a.s2p", text)
    assert caught.value.line == line


def test_past_two_ports_s21_draws_a_warning_until_a_parameter_is_named(tmp_path):
    s = np.full((3, 4, 4), 1e-5 + 0j)
    s[:, 3, 2] = 1e-4
    text = "# GHz S RI R 50\n" + rows_of(s)
    tables = tables_of(tmp_path, text, "a.s4p")
    assert only_loss(tables) == pytest.approx(111) and "`columns: {value: S21}`" in warnings_of(tables)
    tables = tables_of(tmp_path, text, "a.s4p", columns={"value": "S43"})
    assert only_loss(tables) == pytest.approx(91) and not tables.problems
    assert "has no S53" in errors_of(tables_of(tmp_path, text, "a.s4p", columns={"value": "S53"}))[0].message
    assert "has no effect" in warnings_of(tables_of(tmp_path, text, "a.s4p", columns={"value": 2}))


@pytest.mark.parametrize(
    ("form", "filler", "measured"),
    [("DB", "-200 45", "-80 10"), ("DB", "0 0", "-80 10"), ("RI", "0 0", "0 1e-4"), ("MA", "1e-10 0", "1e-4 10")],
)
def test_a_parameter_that_was_not_measured_is_refused_for_the_one_that_was(form, filler, measured, tmp_path):
    text = f"# GHz S {form} R 50\n" + "".join(f"{f} {filler} {filler} {measured} {filler}\n" for f in GHZ)
    tables = tables_of(tmp_path, text)
    assert "`columns: {value: S12}`" in errors_of(tables)[0].message
    assert "ok" not in tables.links["status"].tolist()
    assert only_loss(tables_of(tmp_path, text, columns={"value": "S12"})) == pytest.approx(91)


def test_a_filler_is_an_outage_where_the_source_says_so(tmp_path):
    text = "# GHz S DB R 50\n" + "".join(f"{f} -10 0 -200 0 -200 0 -10 0\n" for f in GHZ)
    assert "`outage_values: [-200]`" in errors_of(tables_of(tmp_path, text))[0].message
    assert tables_of(tmp_path, text, outage_values=[-200]).links["status"].tolist() == ["outage"]
    assert "was not measured" in warnings_of(tables_of(tmp_path, text, missing_values=[-200]))


def test_words_after_a_whole_option_line_draw_only_a_warning(tmp_path):
    tables = tables_of(tmp_path, f"# GHz S RI R 50 FC 1 0\n{ROWS}")
    assert only_loss(tables) == pytest.approx(91) and "'FC' does not belong" in warnings_of(tables)


def test_a_comment_may_give_a_field(tmp_path):
    tables = tables_of(tmp_path, f"! Azimuth: 90\n# GHz S RI R 50\n{ROWS}", metadata={"rx_az_deg": "Azimuth"})
    assert tables.records["rx_az_deg"].tolist() == [90]


def test_one_port_is_read_only_on_request(tmp_path):
    text = "# GHz S DB R 50\n" + "".join(f"{f} -80 0\n" for f in GHZ)
    assert "`columns: {value: S11}`" in errors_of(tables_of(tmp_path, text, "a.s1p"))[0].message
    assert only_loss(tables_of(tmp_path, text, "a.s1p", columns={"value": "S11"})) == pytest.approx(91)
