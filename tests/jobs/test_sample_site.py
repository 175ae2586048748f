"""One run of the simulated sample site, as a user makes it, held against its truth."""

import json
import re
import sqlite3
import subprocess
import tomllib
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from manual import ROOT
from pypdf import PdfReader
from rasterio.transform import rowcol
from scipy.ndimage import map_coordinates
from scorers import score_layers

import gprmap
from gprmap.geostats.estimate import rms
from gprmap.simulation.ground import ground_at
from gprmap.simulation.site_plan import plan_lines


@pytest.fixture(scope="module")
def out(clone):
    clone.follow("README.md")
    return clone.folder / "build" / "demo"


@pytest.fixture(scope="module")
def summary(out):
    return json.loads((out / "summary.json").read_bytes())


@pytest.fixture(scope="module")
def stations(out, sample_site):
    estimated = gpd.read_file(out / "survey.gpkg", layer="stations")
    truth = pd.read_csv(sample_site / "truth" / "stations.csv")
    paired = estimated.merge(truth, on=["line", "distance_m", "layer"], suffixes=("", "_true"))
    assert len(paired) > 0.98 * len(truth)
    return paired


@pytest.fixture(params=[1, 2])
def layer(request, stations):
    return stations[stations.layer == request.param]


def test_stations_are_where_the_antenna_was(stations):
    assert np.hypot(stations.geometry.x - stations.x, stations.geometry.y - stations.y).max() < 0.6


def test_the_gain_over_drilling_is_what_the_manual_says(out, sample_site):
    section = (ROOT / "docs" / "accuracy.md").read_text(encoding="utf-8").split("## The sample site")[1]
    scores = score_layers(sample_site, out)
    for title, key in (("Water ratio", "water_ratio"), ("Depth ratio", "bottom_ratio"), ("Map ratio", "map_ratio")):
        stated = re.search(rf"\| {title} \| (\S+) \| (\S+) \|", section).groups()
        assert scores[key].tolist() == pytest.approx(list(map(float, stated)), abs=0.01)  # the last digit shown


def test_the_error_bars_of_water_content_hold(layer):
    miss = layer.water_content - layer.water_content_true
    assert 0.78 < np.mean(np.abs(miss) < 1.645 * layer.water_content_sd) < 0.99


def test_depth_permittivity_and_resistivity_are_near_the_truth(layer):
    assert rms(layer.bottom_m - layer.bottom_m_true) < 0.08
    assert rms(np.log(layer.permittivity / layer.permittivity_true)) < 0.06
    assert rms(np.log(layer.resistivity_ohm_m / layer.resistivity_ohm_m_true)) < np.log(1.4)


def test_the_topsoil_from_the_first_arrivals_follows_the_top_beds(out):
    topsoil = gpd.read_file(out / "survey.gpkg", layer="topsoil").query("line == 'L2'")
    design = gprmap.SiteDesign()
    beds = ground_at(plan_lines(design)[1].points_m(topsoil.distance_m.to_numpy()), design)
    water, conductivity = (values[:, 0, :2].mean(axis=1) for values in (beds.water_content, beds.conductivity_s_m))
    assert rms(topsoil.water_content - water) < min(0.8 * water.std(), 1.3 * rms(topsoil.water_content_sd))
    assert ((topsoil.conductivity_s_m - conductivity).abs() / topsoil.conductivity_s_m_sd).dropna().lt(2).mean() > 0.85
    assert topsoil.no_solution.mean() < 0.1  # past this a run warns
    assert (out / "maps" / "conductivity_topsoil.tif").exists()


def test_held_out_error_is_stated_beside_drilling_and_topp(summary):
    for layer in summary["layers"]:
        tested = layer["held_out"]
        assert tested["sample_noise"] < tested["water_rmse"] < tested["drilling_water_rmse"]
        assert layer["bottom"] == "interface"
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


def test_each_contour_runs_where_its_map_has_that_value(out):
    contours = gpd.read_file(out / "survey.gpkg", layer="contours")
    assert {"water_content_layer1", "bottom_layer2", "resistivity_layer1"} < set(contours["map"])
    for contour in contours.itertuples():
        with rasterio.open(out / "maps" / f"{contour.map}.tif") as raster:
            row, column = np.array(rowcol(raster.transform, *shapely.get_coordinates(contour.geometry).T, op=float))
            mapped = map_coordinates(raster.read(1).astype(float), [row - 0.5, column - 0.5], order=1, mode="nearest")
        # Interpolation is blank beside a blank cell.
        assert np.isfinite(mapped).any() or len(mapped) < 20
        assert mapped[np.isfinite(mapped)] == pytest.approx(contour.value, rel=1e-3), contour.map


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
    assert {name for (name,) in styled} == {
        "lines",
        "holes",
        "logs",
        "beds",
        "samples",
        "stations",
        "contours",
        "topsoil",
        "soundings",
    }
    assert all(tif.with_suffix(".qml").exists() for tif in (out / "maps").glob("*.tif"))


def test_gdal_opens_every_output_without_a_warning(out, gdal_programs):
    commands = [["gdalinfo", path] for pattern in ("*.tif", "*.nc", "*.png") for path in out.rglob(pattern)]
    assert len(commands) > 30
    for command in [*commands, ["ogrinfo", "-ro", "-so", "-al", out / "survey.gpkg"]]:
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert not done.stderr, command


@pytest.mark.parametrize("width", [1280, 375], ids=["desktop", "phone"])
def test_the_report_shows_every_figure_in_a_browser_and_asks_for_nothing(out, tab, width):
    asked = tab.open(out / "report.html", width)
    assert [url for url in asked if not url.startswith("data:")] == [(out / "report.html").resolve().as_uri()]
    widths = tab.value("[...document.images].map(image => image.complete && image.naturalWidth)")
    assert len(widths) == len([*out.glob("figures/*.png"), *out.glob("sections/*.png")])
    assert min(widths) > 500
    assert tab.value("document.documentElement.scrollWidth") <= width


def test_the_browser_would_notice_a_figure_that_is_not_in_the_file(tab, tmp_path):
    (tmp_path / "a.html").write_text('<img src="elsewhere.png">')
    assert tab.open(tmp_path / "a.html", 800)[-1].endswith("elsewhere.png")
    assert tab.value("document.images[0].naturalWidth") == 0


def test_page_one_of_the_pdf_gives_the_answer(out, summary):
    text = PdfReader(out / "report.pdf").pages[0].extract_text()
    for layer in summary["layers"]:
        assert f"{layer['site']['water_content']:.3f} ± {layer['site']['water_content_sd']:.3f}" in text
        assert f"{layer['held_out']['drilling_water_rmse']:.3f}" in text
    assert "wettest" in text


@pytest.fixture(scope="module")
def compared(out, clone, sample_site, tmp_path_factory):
    """The repeat runs 1.5 m off the lines, backwards, with other sampling, over ground that sank by 1.2 m."""
    folder, during = tmp_path_factory.mktemp("repeat"), sample_site.parent / "mine_repeat" / "during"
    clone.follow("docs/monitoring.md")
    truth = pd.read_csv(during / "truth" / "stations.csv")
    strip = shapely.multipoints(truth.query("water_content_change < -0.03")[["x", "y"]]).convex_hull
    gpd.GeoDataFrame({"Name": ["=face"]}, geometry=[strip], crs=32649).to_crs(4326).to_file(folder / "areas.geojson")
    results = gprmap.compare(
        [out, out.with_name("during")], out=folder / "change", areas=folder / "areas.geojson", dry_below=[0.06, 0.27]
    )
    return results, truth, strip


@pytest.mark.slow
def test_the_change_is_known_better_than_either_map(compared, stations):
    results, truth, _ = compared
    change = gpd.read_file(results.folder / "change.gpkg", layer="stations")
    change = change.merge(truth, on=["line", "distance_m", "layer"], suffixes=("", "_true")).dropna()
    assert len(change) > 0.95 * len(truth)
    for number, of_layer in change.groupby("layer"):
        miss = of_layer.water_content_change - of_layer.water_content_change_true
        assert rms(miss) < 0.005
        assert np.mean(np.abs(miss) < 1.96 * of_layer.water_content_change_sd) > 0.88
        one_map_sd = stations[stations.layer == number].water_content_sd.mean()
        assert rms(miss) < one_map_sd
        assert (
            of_layer.water_content_change_sd.mean() < 0.8 * 2**0.5 * one_map_sd
        )  # well under that of two maps subtracted


@pytest.mark.slow
def test_the_drying_strip_is_one_zone_from_line_to_line(compared):
    results, _, strip = compared
    zones = gpd.read_file(results.folder / "change.gpkg", layer="zones").query("kind == 'drying'")
    for _, of_layer in zones.groupby("layer"):
        largest = of_layer.geometry[of_layer.area_m2.idxmax()]
        assert largest.intersection(strip).area > 0.9 * strip.area
        assert of_layer.area.sum() < 4 * strip.area  # the strip is where it dried by over three quarters of the most
    with rasterio.open(results.folder / "maps" / "significant_water_content_change_layer1.tif") as raster:
        assert next(raster.sample(strip.centroid.coords))[0] == -1


@pytest.mark.slow
def test_a_comparison_gives_the_first_survey_the_errors_of_its_own_report(compared, summary):
    table = pd.read_csv(compared[0].folder / "areas.csv").query("survey == 1")
    for layer in summary["layers"]:
        site, polygon = table[table.layer == layer["layer"]].to_dict("records")
        for key in ("water_content_sd", "stored_water_mm_sd"):
            assert site[key] == pytest.approx(layer["site"][key], rel=0.02)  # a few cells have no repeat
        assert polygon["water_content_sd"] > site["water_content_sd"]


@pytest.mark.slow
def test_the_table_gives_each_polygon_its_own_change(compared):
    results, _, strip = compared
    table = pd.read_csv(results.folder / "areas.csv").query("layer == 1").set_index(["area", "label"])
    before, during = table.loc["'=face"].itertuples()
    assert (before.Index, during.Index) == ("2026-03-02", "2026-06-15")
    assert during.area_m2 == pytest.approx(strip.area, rel=0.05)
    assert during.water_content - before.water_content == pytest.approx(-0.036, abs=0.005)
    assert during.stored_water_mm / before.stored_water_mm == pytest.approx(
        during.water_content / before.water_content, rel=0.03
    )
    assert during.dry_area_m2 > before.dry_area_m2 + strip.area / 2


@pytest.mark.parametrize(
    ("suffix", "earlier", "later", "in_strip"),
    [("_1to2", None, "during", -0.04), ("", None, "after", -0.015), ("_2to3", "during", "after", 0.025)],
)
@pytest.mark.slow
def test_with_three_dates_each_map_holds_the_change_of_its_own_interval(
    compared, out, sample_site, suffix, earlier, later, in_strip
):
    def true_change(date):
        if date is None:
            return 0.0
        table = pd.read_csv(sample_site.parent / "mine_repeat" / date / "truth" / "between_lines.csv")
        return table.query("layer == 1").set_index(["x", "y"]).water_content_change

    core = compared[1].query("layer == 1 and water_content_change < -0.039")
    change = true_change(later) - true_change(earlier)
    with rasterio.open(out.with_name("change") / "maps" / f"water_content_change_layer1{suffix}.tif") as raster:
        mapped, sd = np.array(list(raster.sample(change.index))).T
        on_lines = np.array(list(raster.sample(core[["x", "y"]].to_numpy())))[:, 0]
    assert on_lines.mean() == pytest.approx(in_strip, rel=0.3)  # the strip is narrow, so smoothing lowers its peak
    assert np.isfinite(mapped).mean() > 0.95
    assert rms(mapped - change) < 0.005  # as along the lines
    assert np.mean(np.abs(mapped - change) < 1.96 * sd) > 0.88


@pytest.mark.slow
def test_with_three_dates_the_table_follows_the_maps(compared, out):
    folder = out.with_name("change")
    site = pd.read_csv(folder / "areas.csv").query("layer == 1").set_index("label")
    assert site.index.tolist() == ["2026-03-02", "2026-06-15", "2026-10-20"]
    for label, suffix in zip(site.index[1:], ["_1to2", ""], strict=True):
        with rasterio.open(folder / "maps" / f"water_content_change_layer1{suffix}.tif") as raster:
            change = np.nanmean(raster.read(1))
        assert site.water_content[label] - site.water_content.iloc[0] == pytest.approx(change, abs=1e-5)
    assert site.dry_area_m2.idxmax() == "2026-06-15"


def test_the_reports_methods_use_the_names_that_a_reviewer_looks_for(out):
    methods = (out / "report.html").read_text(encoding="utf-8").split(">Methods<")[-1]
    for words in ("universal cokriging", "6-fold cross-validation", "ordinary kriging", "The water model of sand is"):
        assert words in methods
    level, slope = tomllib.loads((out / "calibration.toml").read_text("utf-8"))["soils"]["sand"]["coefficients"]
    assert f"θ = −{-level:.4g} + {slope:.4g}·√ε" in methods
