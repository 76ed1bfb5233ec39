"""MATLAB's structs, tables and strings in both versions, powers in arrays, and HDF5's attributes."""

import h5py
import matio
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from matio.utils.matclass import MatlabOpaque

from pathloss.readers.formats import open_variables
from pathloss.readers.raw import RawFile
from tests.support import errors_of, loss_of, only_loss, processed, warnings_of
from tests.writers import save_mat73

LINK = {"frequency_ghz": 28, "distance_m": 2, "tx_power_dbm": 10, "tx_gain_dbi": 7, "rx_gain_dbi": 4}
BUDGET_DB = 21
DBM = np.array([[-70.0, -75, -90], [-80, -72, -95]])
LOSS_DB = BUDGET_DB + loss_of(*DBM.ravel())
ROW_LOSSES_DB = [BUDGET_DB + loss_of(*row) for row in DBM]
CELLS = {"kind": "pdp", "layout": "cells", "unit": "dBm"}
VECTOR = {"kind": "pdp", "layout": "single", "unit": "dBm"}
BY_NAME = {"rx_az_deg": "az", "value": "pdp"}


@pytest.fixture(params=["v7", "v7.3"])
def save(request, tmp_path):
    return lambda **variables: matio.save_to_mat(str(tmp_path / "a.mat"), variables, version=request.param)


def run(folder, source, **keys):
    return processed(folder, {"files": "a.*"} | source | keys, defaults=LINK, processing={"threshold": "none"})


def first_error(tables):
    assert "ok" not in tables.links["status"].tolist()
    return errors_of(tables)[0].message


def losses(tables):
    assert not errors_of(tables), errors_of(tables)
    return dict(zip(tables.links["rx"], tables.links["path_loss_db"], strict=True))


def matlab(value):
    return (
        np.array([value]) if isinstance(value, str) else value if hasattr(value, "classname") else np.atleast_2d(value)
    )


def cells(*rows):
    array = np.empty((len(rows), len(rows[0])), dtype=object)
    for row, column in np.ndindex(array.shape):
        array[row, column] = matlab(rows[row][column])
    return array


def structs(**fields):
    array = np.empty((1, len(next(iter(fields.values())))), [(name, object) for name in fields])
    for name, values in fields.items():
        array[name] = cells(list(values))
    return array


def strings(*texts):
    return np.array(texts, dtype=np.dtypes.StringDType()).reshape(-1, 1)


def table(units=None, **columns):
    """mat-io writes no column of vectors from a data frame, so the object is put together here."""
    from matio.utils.converters.mattables import table_to_mat

    frame = pd.DataFrame({name: np.zeros(len(values)) for name, values in columns.items()})
    properties = table_to_mat(frame)
    for number, values in enumerate(columns.values()):
        properties["data"][0, number] = values
    if units:
        properties["props"][0, 0]["VariableUnits"] = cells(units)
    return MatlabOpaque(properties, "table")


@pytest.mark.parametrize("columns", [BY_NAME, {"rx_az_deg": 2, "value": 3}])
def test_an_array_of_structs_is_read_by_name_or_in_matlabs_order(columns, save, tmp_path):
    save(scan=structs(note=["first", "second"], az=[0.0, 90.0], pdp=DBM))
    tables = run(tmp_path, CELLS, columns=columns)
    assert only_loss(tables) == pytest.approx(LOSS_DB) and not tables.problems
    assert tables.records.sort_values("path_loss_db")["rx_az_deg"].tolist() == [0, 90]


def test_a_cell_array_of_structs_may_nest_differ_and_have_gaps(save, tmp_path):
    first = structs(rx=["B"], horn=[structs(az=[0.0])], pdp=DBM[:1])
    second = structs(pdp=DBM[1:], extra=[cells([1.0, 2.0])], horn=[structs(az=[90.0])], rx=["B"])
    save(scan=cells([first, np.empty((0, 0)), second]))
    tables = run(tmp_path, CELLS, columns={"rx_az_deg": "horn.az", "value": "pdp"})
    assert losses(tables) == {"B": pytest.approx(LOSS_DB)}


def test_a_lone_struct_is_one_record_or_a_table_of_its_vectors(save, tmp_path):
    save(scan=structs(rx=["B"], tau=[[0, 1e-8, 2e-8]], pdp=DBM[:1]))
    for source in (CELLS, VECTOR):
        tables = run(tmp_path, source, columns={"delay_s": "tau", "value": "pdp"})
        assert losses(tables) == {"B": pytest.approx(ROW_LOSSES_DB[0])}


def test_vectors_of_one_length_are_a_table(save, tmp_path):
    save(d=matlab([5.0, 9.0]), PL=matlab([80.0, 90.0]), other=matlab([1.0, 2.0, 3.0]))
    tables = run(tmp_path, {"kind": "path_loss"}, columns={"distance_m": "d", "path_loss_db": "PL"})
    assert tables.links[["distance_m", "path_loss_db"]].to_numpy().tolist() == [[5, 80], [9, 90]]
    tables = run(tmp_path, {"kind": "path_loss"}, columns={"distance_m": "other", "path_loss_db": "PL"})
    assert "no vectors of one length" in first_error(tables)


def test_strings_are_labels(save, tmp_path):
    save(scan=cells([strings("Küche"), 0.0, DBM[0]], [strings("Hall"), 0.0, DBM[1]]))
    tables = run(tmp_path, CELLS, columns={"rx": 1, "rx_az_deg": 2, "value": 3})
    assert losses(tables) == pytest.approx({"Küche": ROW_LOSSES_DB[0], "Hall": ROW_LOSSES_DB[1]})


def test_a_table_is_a_table(save, tmp_path):
    frame = pd.DataFrame({"rx": pd.array(["A", "B"], "str"), "environment": pd.Categorical(["NLOS", "LOS"])})
    when = np.array(["2025-01-01", "2025-01-02"], "datetime64[ns]")
    save(T=frame.assign(when=when, distance_m=[5.0, 9.0], power_dbm=[-70.0, -80.0]))
    tables = run(tmp_path, {"kind": "power"})
    assert losses(tables) == pytest.approx({"A": 91, "B": 101})
    assert tables.links[["environment", "distance_m"]].to_numpy().tolist() == [["NLOS", 5], ["LOS", 9]]


@pytest.mark.parametrize("keys", [{"columns": BY_NAME}, {"layout": "wide", "columns": {"rx_az_deg": "az"}}])
def test_a_tables_matrix_holds_samples_and_its_units_count(keys, save, tmp_path):
    save(T=table(["rad", "dBm"], az=np.array([[0], [np.pi]]), pdp=DBM))
    tables = run(tmp_path, CELLS | keys)
    assert only_loss(tables) == pytest.approx(LOSS_DB)
    assert tables.records["rx_az_deg"].tolist() == pytest.approx([0, 180])
    assert "correct `unit`" in first_error(run(tmp_path, CELLS | keys, unit="mW"))


@pytest.mark.parametrize("layout", ["table", "cells"])
def test_structs_of_single_powers_are_a_table(layout, save, tmp_path):
    save(scan=structs(rx=["B", "B"], az=[0.0, 90.0], power_dbm=[-70.0, -80.0], raw=DBM))
    tables = run(tmp_path, {"kind": "power", "layout": layout}, columns={"rx_az_deg": "az"})
    assert only_loss(tables) == pytest.approx(BUDGET_DB + loss_of(-70, -80))


@pytest.mark.parametrize(
    ("value", "said"),
    [(matlab("ABC"), "is text"), (strings("A"), "is text"), (scipy.sparse.csc_array(DBM), "save full")],
)
def test_what_is_no_array_of_numbers_is_never_read_as_one(value, said, save, tmp_path):
    save(p=value)
    assert said in first_error(run(tmp_path, VECTOR))


def test_a_handle_without_its_object_is_no_label_and_no_samples(tmp_path):
    handle = np.array([[0xDD000000, 2, 1, 1, 1, 1]], dtype="u4").T
    save_mat73(tmp_path / "a.mat", {"scan": cells([handle, DBM[0]]), "p": handle})
    with h5py.File(tmp_path / "a.mat", "r+") as file:
        for item in (file["p"], file[file["scan"][0, 0]]):
            item.attrs.update(MATLAB_class=np.bytes_("string"), MATLAB_object_decode=3)
    assert "string" in first_error(run(tmp_path, VECTOR, variable="p"))
    assert "string" in first_error(run(tmp_path, CELLS, variable="scan", columns={"rx": 1, "value": 2}))
    assert only_loss(run(tmp_path, CELLS, variable="scan", columns={"value": 2})) == pytest.approx(ROW_LOSSES_DB[0])


def test_a_struct_is_a_fault_only_in_a_column_that_is_read(save, tmp_path):
    save(scan=cells([0.0, DBM[0], structs(a=[1.0])], [90.0, DBM[1], structs(a=[2.0])]))
    assert only_loss(run(tmp_path, CELLS, columns={"rx_az_deg": 1, "value": 2})) == pytest.approx(LOSS_DB)
    assert "its samples are a struct" in first_error(run(tmp_path, CELLS, columns={"value": 3}))
    assert "rx is a list, a struct" in first_error(run(tmp_path, CELLS, columns={"rx": 3, "value": 2}))


def test_repeats_that_differ_in_an_unread_column_draw_a_warning(save, tmp_path):
    save(scan=cells([0.0, -10.0, DBM[0]], [0.0, 20.0, DBM[1]]))
    columns = {"rx_az_deg": 1, "value": 3}
    assert "column '2'" in warnings_of(run(tmp_path, CELLS, columns=columns))
    assert not run(tmp_path, CELLS, columns=columns, ignore=[2]).problems
    assert only_loss(run(tmp_path, CELLS, columns=columns | {"rx_el_deg": 2})) == pytest.approx(LOSS_DB)


def test_a_sweeps_phase_may_have_a_field_of_its_own(save, tmp_path):
    save(scan=structs(az=[0.0], f=[[27e9, 28e9, 29e9]], level=[[-80.0] * 3], angle=[[0, 2, 4.0]]))
    columns = {"rx_az_deg": "az", "sweep_hz": "f", "value": "level", "phase_rad": "angle"}
    tables = run(tmp_path, CELLS, kind="sweep", unit="dB", columns=columns)
    assert only_loss(tables) == pytest.approx(91) and tables.links["delay_spread_ns"].notna().all()


def test_a_wrong_layout_is_told_the_right_one(save, tmp_path):
    save(scan=structs(az=[0.0, 90.0], pdp=DBM))
    assert "write `layout: cells`" in first_error(run(tmp_path, CELLS, layout="array", axes=["delay"]))
    assert "its columns are 'az', 'pdp'" in first_error(run(tmp_path, CELLS))


def test_metadata_and_axes_come_from_variables(save, tmp_path):
    save(p=DBM, names=strings("A", "B"), setup=structs(fc=[6.75e9], site=["Hall"]), power=matlab(13.0))
    source = CELLS | {"layout": "array", "variable": "p", "axes": [{"rx": "names"}, "delay"]}
    tables = run(tmp_path, source, metadata={"frequency_hz": "setup.fc", "tx": "setup.site", "tx_power_dbm": "power"})
    assert losses(tables) == pytest.approx({"A": ROW_LOSSES_DB[0] + 3, "B": ROW_LOSSES_DB[1] + 3})
    assert tables.links[["tx", "frequency_ghz"]].to_numpy().tolist() == [["Hall", 6.75]] * 2
    assert "setup.fc" in first_error(run(tmp_path, source, metadata={"frequency_hz": "f0"}))
    assert "not one number or text" in first_error(run(tmp_path, source, metadata={"rx": "names"}))


def test_a_complex_matrix_may_hold_its_axis(save, tmp_path):
    save(h=np.column_stack([np.linspace(27e9, 29e9, 4), [1e-4, 1e-4j, -1e-4, -1e-4j]]))
    assert only_loss(
        run(tmp_path, {"kind": "sweep", "layout": "single"}, columns={"sweep_hz": 1, "value": 2})
    ) == pytest.approx(91)


def test_a_damaged_or_oversized_variable_is_refused(tmp_path, monkeypatch):
    scipy.io.savemat(tmp_path / "a.mat", {"p": np.linspace(-90, -70, 2000)}, do_compression=True)
    with monkeypatch.context() as patch:
        patch.setattr("pathloss.readers.limits.UNPACKED_IN_MEMORY_BYTES", 16_000)
        assert "unpacked size in bytes is over the limit" in first_error(run(tmp_path, VECTOR))
    whole = (tmp_path / "a.mat").read_bytes()
    (tmp_path / "a.mat").write_bytes(whole[:-1] + bytes([whole[-1] ^ 1]))
    assert "checksum" in first_error(run(tmp_path, VECTOR))


BEAMS = {"kind": "power", "layout": "array", "axes": [{"rx": ["A", "B"]}, {"tx_beam": {"from": 1, "step": 1}}]}


def test_an_array_may_hold_a_power_or_a_loss_for_each_beam(save, tmp_path):
    for values, keys in ((DBM, {}), (10 ** (DBM / 10), {"unit": "mW"}), (BUDGET_DB - DBM, {"kind": "path_loss"})):
        save(rss=values)
        assert losses(run(tmp_path, BEAMS | keys)) == pytest.approx(dict(zip("AB", ROW_LOSSES_DB, strict=True)))


def test_a_gap_in_an_array_of_powers_must_be_explained(tmp_path):
    np.save(tmp_path / "a.npy", [[-70, np.nan, -90], [-999, -999, -999]])
    assert "record 2: power_dbm nan" in errors_of(run(tmp_path, BEAMS))[0].message
    tables = run(tmp_path, BEAMS, missing_values=["NaN"], outage_values=[-999])
    assert tables.links["status"].tolist() == ["ok", "outage"] and "record 2 was not measured" in warnings_of(tables)
    assert tables.links["path_loss_db"][0] == pytest.approx(BUDGET_DB + loss_of(-70, -90))


def test_a_zero_that_preallocation_left_is_no_power_of_0_dbm(tmp_path):
    np.save(tmp_path / "a.npy", [[-70, -75, -90], [-80, 0, 0]])
    assert "record 5: power_dbm 0 is no measurement" in errors_of(run(tmp_path, BEAMS))[0].message
    assert losses(run(tmp_path, BEAMS, missing_values=[0])) == pytest.approx({"A": ROW_LOSSES_DB[0], "B": 101})


def save_hdf5(folder, values, **attributes):
    with h5py.File(folder / "a.h5", "w") as file:
        file.attrs["fc"] = [6750.0]
        file.create_dataset("scan/p", data=values).attrs.update(attributes)
        file["scan"].attrs["site"] = "Hall"


@pytest.mark.parametrize("written", ["mW", np.array([b"mW"]), ["mW"], np.bytes_("milliwatts")])
@pytest.mark.parametrize("layout", ["single", "wide"])
def test_a_units_attribute_counts_however_it_is_stored(written, layout, tmp_path):
    save_hdf5(tmp_path, 10 ** (DBM[:1] / 10), Units=written)
    source = VECTOR | {"layout": layout, "delay_step_ns": 1}
    assert "gives the unit mW" in first_error(run(tmp_path, source))
    assert only_loss(run(tmp_path, source, unit="mW")) == pytest.approx(ROW_LOSSES_DB[0])


def test_packed_numbers_are_scaled_and_their_markers_are_not(tmp_path):
    packed = np.append((DBM[0] + 100) * 2, 255).astype("u1")
    save_hdf5(tmp_path, packed, scale_factor=[0.5], add_offset=-100, _FillValue=255)
    assert "fill value 255" in first_error(run(tmp_path, VECTOR)) + warnings_of(run(tmp_path, VECTOR))
    tables = run(tmp_path, VECTOR, missing_values=[255])
    assert only_loss(tables) == pytest.approx(ROW_LOSSES_DB[0]) and not tables.problems


@pytest.mark.parametrize("attributes", [{"scale": 0.5}, {"Offset": -3}, {"units": "counts"}])
def test_an_attribute_that_may_be_a_scale_or_a_unit_draws_a_warning(attributes, tmp_path):
    save_hdf5(tmp_path, DBM[0], **attributes)
    assert " was not " in warnings_of(run(tmp_path, VECTOR))


def test_metadata_comes_from_attributes_at_any_level(tmp_path):
    save_hdf5(tmp_path, DBM[0], gain=9)
    tables = run(tmp_path, VECTOR, metadata={"frequency_mhz": "fc", "tx": "site", "rx_gain_dbi": "gain"})
    assert only_loss(tables) == pytest.approx(ROW_LOSSES_DB[0] + 5)
    assert tables.links[["tx", "frequency_ghz"]].to_numpy().tolist() == [["Hall", 6.75]]


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "<i2", "<c8"])
def test_the_quick_ways_to_an_array_give_what_the_libraries_give(dtype, tmp_path):
    real, imaginary = np.random.default_rng(1).normal(0, 100, (2, 5, 7, 3))
    values = (real + 1j * imaginary if "c" in dtype else real).astype(dtype)
    chunked = {"chunks": (2, 4, 3), "compression": "gzip"}
    with h5py.File(tmp_path / "a.h5", "w", userblock_size=512) as file:
        for name, keys in {"plain": {}, "packed": chunked, "shuffled": chunked | {"shuffle": True}}.items():
            file.create_dataset(name, data=values, **keys)
    for name, is_packed in (("b.mat", True), ("c.mat", False)):
        scipy.io.savemat(tmp_path / name, {"x": values}, do_compression=is_packed)
    for path in tmp_path.iterdir():
        with open_variables(RawFile.load(str(path), path.name)) as variables:
            assert all(np.array_equal(variables.array(name).read(), values) for name in variables.shapes())
