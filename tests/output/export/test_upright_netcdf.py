import shutil
from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr

import gprmap
from gprmap.inputs.project.stored_results import stored_section

SURVEY = Path(__file__).parents[2] / "stored" / "format_1" / "survey"
pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


def as_gdal_draws(path, name):
    with rasterio.open(f'NETCDF:"{path}":{name}') as raster:
        return raster.read(1, masked=True).astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]


def test_gdal_draws_a_converted_file_with_its_first_sample_at_the_top(tmp_path):
    (line, *_) = sorted(SURVEY.rglob("*.rd3"))
    gprmap.convert(line, tmp_path / "plain.nc")
    gprmap.convert(line, tmp_path / "upright.nc", upright=True)
    plain = xr.load_dataset(tmp_path / "plain.nc", decode_timedelta=False)
    assert as_gdal_draws(tmp_path / "upright.nc", "amplitude") == pytest.approx(plain.amplitude.values.T)


@pytest.mark.usefixtures("blank_figures")
def test_upright_sections_are_drawn_so_by_gdal_and_read_by_gprmap_as_before(tmp_path):
    survey = shutil.copytree(SURVEY, tmp_path / "survey")
    with (survey / "survey.toml").open("a") as file:
        file.write('\n[output]\nnetcdf = "upright"\n')
    results = gprmap.run(survey).folder
    assert "time" not in xr.load_dataset(results / "sections" / "L1.nc", decode_timedelta=False).variables
    section = stored_section(results, "L1")
    assert section.radargram.dims == ("distance", "time")
    assert section.depth[0] < section.depth[-1]
    drawn = as_gdal_draws(results / "sections" / "L1.nc", "twt")
    assert drawn == pytest.approx(section.twt.values.T, nan_ok=True, rel=1e-4)
