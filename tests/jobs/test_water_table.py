"""A simulated sand over wet ground, logged as one soil with water levels. The wet ground stands for saturated sand."""

import shutil
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from asking import ask
from rasterio.transform import from_origin

import gprmap
from gprmap.geostats.estimate import rms

pytestmark = pytest.mark.slow  # whole runs

DESIGN = gprmap.SiteDesign(
    lines=2,
    cross_lines=0,
    line_length_m=80,
    line_spacing_m=30,
    hole_spacing_m=20,
    trace_spacing_m=1.0,
    thickness_m=(2.4, 1.6),
    seed=4,
)
SETTINGS = "[topsoil]\nskip = true\n[maps]\ncell_size_m = 4\nslice_edges_m = [0, 1]\n"


def with_levels(site, design):
    gprmap.simulate(site, design)
    survey = site / "survey"
    logs, holes = pd.read_csv(survey / "layers.csv"), pd.read_csv(survey / "holes.csv")
    holes.assign(water_level_m=holes.hole.map(logs.groupby("hole").bottom_m.min())).to_csv(
        survey / "holes.csv", index=False
    )
    logs.groupby("hole").bottom_m.max().reset_index().assign(top_m=0, soil="sand").to_csv(
        survey / "layers.csv", index=False
    )
    (survey / "survey.toml").write_text(SETTINGS)
    return survey


def true_depth(site):
    return pd.read_csv(site / "truth" / "stations.csv").query("layer == 1")


def on_map(folder, name, points):
    with rasterio.open(folder / "maps" / f"{name}.tif") as raster:
        return np.ma.stack(list(raster.sample(points[["x", "y"]].to_numpy(), masked=True))).filled(np.nan).T


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """With a pick from before the split, of the logged bottom, and a boundary around the first 60 m of the lines."""
    site = tmp_path_factory.mktemp("water") / "site"
    survey, truth = with_levels(site, DESIGN), pd.read_csv(site / "truth" / "stations.csv")
    column = truth.query("line == 'L1' and distance_m == 40")
    twt_ns = 2 * np.diff(column.bottom_m, prepend=0) @ column.permittivity**0.5 / 0.2998
    (survey / "picks.csv").write_text(f"line,layer,distance_m,twt_ns\nL1,1,40,{twt_ns:.1f}\n")
    kept = shapely.MultiPoint(truth[truth.x < truth.x.quantile(0.75)][["x", "y"]].to_numpy()).convex_hull.buffer(5)
    gpd.GeoSeries([kept], crs=gprmap.check(survey).crs).to_crs(4326).to_file(survey / "boundary.geojson")
    return site


@pytest.fixture(scope="module")
def first(site):
    return gprmap.run(site / "survey")


def test_water_levels_split_the_soil_and_give_maps_of_depth_and_elevation(site, first):
    assert [layer["soil"] for layer in first.summary["layers"]] == ["sand", "sand"]
    assert any("put the water table inside the sand" in warning for warning in first.summary["warnings"])
    truth = true_depth(site)
    (depth_m, sd_m), (elevation_m, _) = (
        on_map(first.folder, f"water_table_{name}", truth) for name in ("depth", "elevation")
    )
    assert rms(depth_m - truth.bottom_m) < 0.1
    assert np.nanmean(sd_m) > 0.5 * rms(depth_m - truth.bottom_m)
    collars_m = pd.read_csv(site / "survey" / "holes.csv").elevation_m
    assert np.nanmean(elevation_m + depth_m) == pytest.approx(collars_m.mean(), abs=0.2)
    assert "Depth to the water table" in (first.folder / "report.html").read_text()


def test_the_maps_end_at_the_boundary(site, first):
    truth = true_depth(site)
    is_mapped = np.isfinite(on_map(first.folder, "water_content_layer1", truth)[0])
    assert is_mapped[truth.x < truth.x.quantile(0.7)].all()
    assert not is_mapped[truth.x > truth.x.quantile(0.9)].any()
    assert "boundary.geojson" in first.summary["inputs"]


def test_picks_keep_the_numbers_of_the_logs_and_name_the_water_table(site, tmp_path):
    survey = shutil.copytree(site / "survey", tmp_path / "survey")
    (old,) = ask("describe_line", survey, line="L1")["picks"]
    assert old["horizon"] == 2
    ask("add_seeds", survey, horizon=1, seeds=[["L1", 20, 45]], shown=[])
    new, kept = ask("describe_line", survey, line="L1")["picks"]
    assert (new["horizon"], new["seeds"], kept) == (1, [[20, 45]], old)
    assert pd.read_csv(survey / "picks.csv").layer.tolist() == ["water table", "1"]


@pytest.fixture(scope="module")
def later(tmp_path_factory):
    """The same ground, with the water 0.4 m lower."""
    later = tmp_path_factory.mktemp("later") / "site"
    with_levels(later, replace(DESIGN, thickness_m=(2.8, 1.2)))
    return later


@pytest.mark.usefixtures("blank_figures")
def test_a_later_echo_off_the_water_table_is_a_drawdown_and_not_wetter_soil(site, first, later, tmp_path):
    survey = shutil.copytree(later / "survey", tmp_path / "survey")
    fall_m = (true_depth(later).bottom_m - true_depth(site).bottom_m).mean()
    assert fall_m > 0.25
    for name in ("layers.csv", "samples.csv", "holes.csv"):
        shutil.copy(site / "survey" / name, survey)  # the old tables, left in a copied folder
    repeat = gprmap.run(survey, baseline=first.folder)
    assert any("copies of the baseline's" in warning for warning in repeat.summary["warnings"])
    assert repeat.summary["layers"][0]["mean_water_content"] is None
    summary = gprmap.compare([first.folder, repeat.folder], out=tmp_path / "change").summary
    assert summary["water_table_changes"][0]["mean_rise_m"] == pytest.approx(-fall_m, abs=0.08)
    assert "water_content_change_layer1" not in summary["maps"]


@pytest.mark.usefixtures("blank_figures")
def test_a_repeats_own_samples_and_levels_count(first, later, tmp_path):
    survey = shutil.copytree(later / "survey", tmp_path / "survey")
    samples = pd.read_csv(survey / "samples.csv")
    samples.assign(wet_g=samples.wet_g + 0.02 * samples.volume_cm3).to_csv(survey / "samples.csv", index=False)
    top = gprmap.run(survey, baseline=first.folder).summary["layers"][0]
    assert (top["basis"], top["sample_shift"]["n_holes"]) == ("the samples", first.summary["n_holes"])
    assert top["mean_water_content"] == pytest.approx(true_depth(later).water_content.mean() + 0.02, abs=0.008)
    # The false wetness would put it 0.2 m too high, but the levels hold it.
    assert top["mean_bottom_m"] == pytest.approx(true_depth(later).bottom_m.mean(), abs=0.08)


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ("[ground]\nwater_table = 2", "water_table is layer 2, and the logs have only 1"),
        ("[ground]\nwater_table = true", 'give "inferred", "none", or the number of the layer'),
        ('[maps]\ncovariates = "ndvi.tif"', "ndvi.tif: there is no such file"),
        ('[maps]\ncovariates = ["holes.csv"]', "holes.csv: not a raster"),
        ('[maps]\nboundary = "far.geojson"', "far.geojson: its polygons hold none of the ground"),
    ],
)
def test_check_names_a_wrong_setting_or_file(site, tmp_path, settings, problem):
    survey = shutil.copytree(site / "survey", tmp_path / "survey", ignore=shutil.ignore_patterns("results"))
    gpd.GeoSeries([shapely.box(109, 38, 109.1, 38.1)], crs=4326).to_file(survey / "far.geojson")
    (survey / "survey.toml").write_text(settings)
    assert problem in " ".join(gprmap.check(survey).problems)


def test_a_raster_that_misses_the_site_is_warned_of(site, tmp_path):
    survey = shutil.copytree(site / "survey", tmp_path / "survey", ignore=shutil.ignore_patterns("results"))
    profile = {"width": 2, "height": 2, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    with rasterio.open(survey / "ndvi.tif", "w", transform=from_origin(0, 1, 0.1, 0.1), **profile) as raster:
        raster.write(np.ones((1, 2, 2), "float32"))
    (survey / "survey.toml").write_text('[maps]\ncovariates = ["ndvi.tif"]')
    assert any(warning.startswith("ndvi.tif: it covers only 0%") for warning in gprmap.check(survey).warnings)
