import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pathloss.arrays import CHUNK_SAMPLES
from pathloss.store.folder import ResultsFolder
from pathloss.store.pdps import PdpReader, PdpWriter


@pytest.mark.parametrize("decimals", [2, 15])
def test_any_records_come_back_to_the_bit_across_row_groups(decimals, tmp_path):
    rng = np.random.default_rng(0)
    writer = PdpWriter(ResultsFolder(tmp_path))
    shapes = [(3, 5), (1500, 1001), (1, CHUNK_SAMPLES + 1), (40, 7)]
    written = [rng.normal(-100, 5, shape).round(decimals) for shape in shapes]
    starts = [writer.add(samples, None)["pdp_row"] for samples in written]
    reader = PdpReader(tmp_path, [name := writer.close()])
    assert pq.read_metadata(tmp_path / name).num_row_groups > 2
    for samples, rows in zip(written, starts, strict=True):
        for wanted in (np.arange(len(rows)), rng.permutation(len(rows))[:100], np.arange(len(rows))[-2:]):
            assert np.array_equal(reader.read(np.zeros_like(wanted), rows[wanted], samples.shape[1]), samples[wanted])


def test_complex_samples_and_uneven_axes_lie_in_the_file_as_the_manual_says(tmp_path):
    writer = PdpWriter(ResultsFolder(tmp_path))
    shared = writer.add(np.array([[1 + 2j, 3 + 4j, 5 + 6j]] * 2), np.array([0.0, 1, 5]))
    even = writer.add(np.array([[7.0, 8, 9]]), np.array([10.0, 20, 30]))
    values = pq.read_table(tmp_path / writer.close())["value"].to_pylist()
    assert values == [1, 2, 3, 4, 5, 6] * 2 + [0, 1, 5] + [7, 8, 9]
    assert (shared["pdp_row"].tolist(), shared["axis_row"].tolist()) == ([0, 6], [12, 12])
    assert (even["pdp_row"], even["axis_start"], even["axis_step"], "axis_row" in even) == (15, 10, 10, False)


def test_an_axis_is_stored_alike_whichever_records_come_with_it(tmp_path):
    writer = PdpWriter(ResultsFolder(tmp_path))
    columns = writer.add(np.ones((3, 3)), np.array([[0.0, 1, 5], [2, 4, 6], [1, 2, 9]]))
    assert pa.array(columns["axis_row"]).to_pylist() == [9, None, 12]
    assert pq.read_table(tmp_path / writer.close())["value"].to_pylist()[9:] == [0, 1, 5, 1, 2, 9]
