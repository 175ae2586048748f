import shutil

import numpy as np
import pytest
import segyio
import xarray as xr
from typer.testing import CliRunner

import gprmap
from gprmap.cli.main import app


@pytest.fixture
def line(sample_site):
    """The file, its samples and its fixes, each read without gprmap."""
    path = sample_site / "survey" / "radar" / "X1.rd3"
    fixes = np.loadtxt(path.with_suffix(".cor"), usecols=(0, 5, 3))
    return path, np.fromfile(path, "<i2").reshape(int(fixes[-1, 0]), -1), fixes


def test_segyio_reads_back_the_samples_the_interval_and_a_position_for_every_trace(line, tmp_path):
    path, samples, fixes = line
    assert CliRunner().invoke(app, ["convert", str(path), str(tmp_path / "a.sgy")]).exit_code == 0
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[:], samples)
        assert file.bin[segyio.BinField.Interval] == 400  # picoseconds
        assert set(file.attributes(segyio.TraceField.CoordinateUnits)[:]) == {2}  # seconds of arc
        x, y, scalar = (file.attributes(field)[:] for field in (73, 77, 71))
    degrees = np.column_stack([x, y]) / -scalar[:, None] / 3600
    assert degrees[fixes[:, 0].astype(int) - 1] == pytest.approx(fixes[:, 1:], abs=2e-7)  # 2 cm
    assert np.abs(np.diff(degrees, axis=0)).max() < 1e-5


def test_netcdf_holds_the_samples_on_their_axes(line, tmp_path):
    path, samples, fixes = line
    with xr.open_dataset(*gprmap.convert(path, tmp_path / "new" / "a.nc"), decode_timedelta=False) as saved:
        assert np.array_equal(saved.amplitude, samples)
        assert (float(saved.time[1]), float(saved.distance[1]), saved.antenna_mhz) == pytest.approx((0.4, 0.5, 100))
        assert saved.lat.sel(trace=fixes[:, 0]).to_numpy() == pytest.approx(fixes[:, 2], abs=1e-9)


def test_the_input_is_never_overwritten(line, tmp_path):
    (path,) = gprmap.convert(line[0], tmp_path / "a.sgy")
    with pytest.raises(gprmap.InputError, match="overwrite an input"):
        gprmap.convert(path, path)


def test_traces_before_a_late_first_fix_get_no_position(line, tmp_path):
    path, _, fixes = line
    for extension in (".rd3", ".rad"):
        shutil.copy(path.with_suffix(extension), tmp_path)
    (tmp_path / "X1.cor").write_text("".join(path.with_suffix(".cor").read_text().splitlines(keepends=True)[20:]))
    said = CliRunner().invoke(app, ["convert", str(tmp_path / "X1.rd3"), str(tmp_path / "a.nc")]).stdout
    placed = np.flatnonzero(xr.load_dataset(tmp_path / "a.nc", decode_timedelta=False).lat.notnull())
    assert placed[0] == pytest.approx(fixes[20, 0] - 1, abs=2)
    assert f"{placed[0]} of 301 traces have no GPS" in said
