"""One run of the simulated sample site, as a user makes it, held against its truth."""

import json
import sqlite3
import subprocess
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

from gprmap.geostats.estimate import rms


@pytest.fixture(scope="module")
def run(sample_site, gprmap_command, tmp_path_factory):
    out = tmp_path_factory.mktemp("run") / "结果 folder"
    done = gprmap_command("run", sample_site / "survey", "--out", out, "--progress", "json")
    assert done.returncode == 0, done.stderr
    return out, done


@pytest.fixture(scope="module")
def out(run):
    return run[0]


@pytest.fixture(scope="module")
def summary(out):
    return json.loads((out / "summary.json").read_bytes())


@pytest.fixture(scope="module")
def stations(out, sample_site):
    found = gpd.read_file(out / "survey.gpkg", layer="stations")
    truth = pd.read_csv(sample_site / "truth" / "stations.csv")
    paired = found.merge(truth, on=["line", "distance_m", "layer"], suffixes=("", "_true"))
    assert len(paired) > 0.98 * len(truth)
    return paired


@pytest.fixture(params=[1, 2])
def layer(request, stations):
    return stations[stations.layer == request.param]


def test_progress_is_json_lines_and_the_summary_is_for_people(run):
    steps = [json.loads(line) for line in run[1].stderr.splitlines()]
    assert steps[-1]["done"] == steps[-1]["total"]
    assert "Layer 2, clay" in run[1].stdout


def test_stations_are_where_the_antenna_was(stations):
    assert np.hypot(stations.geometry.x - stations.x, stations.geometry.y - stations.y).max() < 0.6


def test_water_content_beats_drilling_and_its_error_bars_hold(layer):
    # Kriging the samples alone misses by 0.0096 in the sand and 0.0154 in the clay.
    miss = layer.water_content - layer.water_content_true
    assert rms(miss) < 0.85 * {"sand": 0.0096, "clay": 0.0154}[layer.soil.iloc[0]]
    assert 0.78 < np.mean(np.abs(miss) < 1.645 * layer.water_content_sd) < 0.99


def test_depth_permittivity_and_resistivity_are_near_the_truth(layer):
    assert rms(layer.bottom_m - layer.bottom_m_true) < 0.08
    assert rms(np.log(layer.permittivity / layer.permittivity_true)) < 0.06
    assert rms(np.log(layer.resistivity_ohm_m / layer.resistivity_ohm_m_true)) < np.log(1.4)


def test_held_out_error_is_stated_beside_drilling_and_topp(summary):
    for each in summary["layers"]:
        tested = each["held_out"]
        assert tested["sample_noise"] < tested["water_rmse"] < tested["drilling_water_rmse"]
        assert each["bottom"] == "interface"
    assert summary["layers"][1]["held_out"]["topp_water_rmse"] > summary["layers"][1]["held_out"]["water_rmse"]
    assert {"topp", "malicki", "cubic_ga"} < summary["water_models"]["sand"]["models"].keys()


@pytest.mark.parametrize("number", [1, 2])
def test_map_error_bars_hold_between_the_lines(out, sample_site, number):
    truth = pd.read_csv(sample_site / "truth" / "between_lines.csv").query("layer == @number")
    with rasterio.open(out / "maps" / f"water_content_layer{number}.tif") as raster:
        mean, sd = np.array(list(raster.sample(zip(truth.x, truth.y, strict=True)))).T
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert np.isnan(raster.read(1)[0, 0])
    assert rms(mean - truth.water_content) < 0.8 * truth.water_content.std()
    assert 0.78 < np.mean(np.abs(mean - truth.water_content) < 1.645 * sd) < 0.99


def test_storage_and_slices_agree_with_the_layers(out, stations):
    sand, clay = (stations[stations.layer == k].reset_index() for k in (1, 2))

    def mapped(name):
        with rasterio.open(out / "maps" / f"{name}.tif") as raster:
            return np.array(list(raster.sample(zip(sand.x, sand.y, strict=True))))[:, 0]

    true_mm = 1000 * (
        sand.water_content_true * sand.bottom_m_true
        + clay.water_content_true * (clay.bottom_m_true - sand.bottom_m_true)
    )
    assert rms(mapped("water_storage") / true_mm - 1) < 0.04
    # The simulated sand is wetter downward, so its top metre is a little drier than its mean.
    assert -0.015 < np.mean(mapped("water_content_0-1m") - sand.water_content_true) < -0.002


def test_section_varies_with_depth_and_keeps_the_layers_mean(out, stations):
    with xr.open_dataset(out / "sections" / "L1.nc") as section:
        here = section.sel(distance=100.0)
        sand = here.where(here.depth < float(here.bottom[0]))
        station = stations.query("line == 'L1' and layer == 1 and distance_m == 100").iloc[0]
        assert float(sand.water_content.mean()) == pytest.approx(station.water_content, abs=5e-4)
        assert float(np.sqrt(sand.permittivity).mean() ** 2) == pytest.approx(station.permittivity, rel=0.005)
        assert float(sand.water_content.max() - sand.water_content.min()) > 0.01
        deep = np.abs(section.amplitude.where((section.depth > 1) & (section.depth < section.bottom[:, 1] - 0.5)))
        assert float(np.abs(deep.idxmax("depth") - section.bottom[:, 0]).median()) < 0.2
        assert {"velocity", "attenuation", "resistivity"} < set(section.data_vars)


def test_each_layer_of_the_geopackage_has_its_style_inside(out):
    with closing(sqlite3.connect(out / "survey.gpkg")) as database:
        styled = database.execute("select f_table_name from layer_styles where useAsDefault").fetchall()
        assert database.execute("select data_type from gpkg_contents where table_name = 'layer_styles'").fetchone() == (
            "attributes",
        )
    assert {name for (name,) in styled} == {"lines", "holes", "logs", "samples", "stations", "contours"}
    assert all(tif.with_suffix(".qml").exists() for tif in (out / "maps").glob("*.tif"))


def test_gdal_opens_every_output_without_a_warning(out, gdal_programs):
    commands = [["gdalinfo", path] for pattern in ("*.tif", "*.nc", "*.png") for path in out.rglob(pattern)]
    assert len(commands) > 30
    for command in [*commands, ["ogrinfo", "-ro", "-so", "-al", out / "survey.gpkg"]]:
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert not done.stderr, command
