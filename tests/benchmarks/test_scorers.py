"""A site with one line and two holes. Every true point is as far from one hole as from the other, so kriging gives the
mean of the two holes there, whatever covariance it fits. All scores can then be worked out exactly.
"""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import score
import xarray as xr
from pyproj import Transformer
from scorers import score_layers, score_slices
from scorers.kriging import krige
from scorers.measures import compare_resistivity

CRS, NORTH_M = "EPSG:32633", 5_000_000.0
EAST_M = 500_000 + np.array([0.0, 10, 20, 30])
TRUE_WATER = np.array([0.10, 0.10, 0.14, 0.14])
TRUE_OHM_M = np.array([100.0, 200, 400, 800])


def write_survey(folder):
    to_degrees = Transformer.from_crs(CRS, 4326, always_xy=True)
    lon, lat = to_degrees.transform([EAST_M[1]] * 2, [NORTH_M - 20, NORTH_M + 20])
    pd.DataFrame({"hole": ["A", "B"], "lon": lon, "lat": lat}).to_csv(folder / "holes.csv", index=False)
    (folder / "layers.csv").write_text("hole,top_m,bottom_m,soil\nA,0,2.0,sand\nB,0,2.4,sand\n")
    # The water content is 0.12 and 0.16 in A, and 0.16 and 0.20 in B. B's rows are not in order of depth.
    (folder / "samples.csv").write_text(
        "hole,depth_m,wet_g,dry_g,volume_cm3\nA,1,162,150,100\nA,1.5,166,150,100\nB,1.5,170,150,100\nB,1,166,150,100\n"
    )


def write_truth(folder):
    (folder / "site.json").write_text(json.dumps({"crs": CRS}))
    points = pd.DataFrame({"line": "L1", "x": EAST_M, "y": NORTH_M, "water_content": TRUE_WATER})
    layer = points.assign(layer=1, soil="sand", bottom_m=2.0, permittivity=6.0, resistivity_ohm_m=TRUE_OHM_M)
    layer.to_csv(folder / "stations.csv", index=False)
    layer.to_csv(folder / "between_lines.csv", index=False)
    points.assign(top_m=0, bottom_m=1, resistivity_ohm_m=TRUE_OHM_M).to_csv(folder / "slices.csv", index=False)


def write_results(folder):
    stations = {
        "line": "L1",
        "layer": 1,
        "water_content": TRUE_WATER + np.array([0.01, -0.01, 0.02, 0]),
        "water_content_sd": 0.01,
        "bottom_m": 2.1,
        "bottom_m_sd": 0.1,
        "permittivity": 6.6,
        "resistivity_ohm_m": 2 * TRUE_OHM_M,
        "resistivity_ohm_m_sd": 2 * TRUE_OHM_M * [0.5, 0.4, 0.5, 0.5],  # ln 2 is 1.645 times 0.42
    }
    points = gpd.points_from_xy(EAST_M, NORTH_M + np.array([0, 2, 0, 4]))  # the last is out of reach
    gpd.GeoDataFrame(stations, geometry=points, crs=CRS).to_file(folder / "survey.gpkg", layer="stations")

    bands = np.array([[TRUE_WATER + 0.03], [[0.01, 0.02, 0.02, 0.02]]])
    corner = rasterio.Affine(10, 0, EAST_M[0] - 5, 0, -10, NORTH_M + 5)
    for name in ("layer1", "0-1m"):
        path = folder / "maps" / f"water_content_{name}.tif"
        with rasterio.open(path, "w", "GTiff", 4, 1, 2, CRS, corner, "float64") as raster:
            raster.write(bands)

    water = TRUE_WATER + np.array([[0.01], [0.03], [0.3]])  # the lowest cell is under the slice
    water[0, 3] = np.nan
    positions = {"depth": [0.25, 0.75, 1.25], "x": ("distance", EAST_M), "y": ("distance", [NORTH_M] * 4)}
    ohm_m = TRUE_OHM_M * np.array([[2], [6], [1]])  # the harmonic mean of 2 and 6 is 3
    variables = {"water_content": water, "resistivity": ohm_m, "resistivity_sd": ohm_m * [0.7, 0.7, 0.7, 0.6]}
    cells = {name: (("depth", "distance"), values) for name, values in variables.items()}
    section = xr.Dataset(cells, positions, {"crs_wkt": CRS})
    section.to_netcdf(folder / "sections" / "L1.nc", engine="h5netcdf")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    for name in ("survey", "truth", "results/maps", "results/sections"):
        (site / name).mkdir(parents=True)
    write_survey(site / "survey")
    write_truth(site / "truth")
    write_results(site / "results")
    return site


def expected(prefix, errors, drilling_errors, within_90, missing):
    rmse, drill_only = (np.linalg.norm(values) / 2 for values in (errors, drilling_errors))
    values = {"rmse": rmse, "drill_only": drill_only, "ratio": rmse / drill_only}
    return {f"{prefix}_{key}": value for key, value in (values | {"within_90": within_90, "missing": missing}).items()}


def resistivity_scores(prefix, factor=np.nan, correlation=np.nan, within_90=np.nan, missing=1):
    values = {"factor": factor, "correlation": correlation, "within_90": within_90, "missing": missing}
    return {f"{prefix}_{key}": value for key, value in values.items()}


def test_a_level_has_no_correlation():
    scores = compare_resistivity("resistivity", [200.0] * 4, [100.0] * 4, TRUE_OHM_M)
    assert scores == pytest.approx(resistivity_scores("resistivity", 2**1.5**0.5, np.nan, 0.75, 0), nan_ok=True)


def test_a_layer_gets_the_scores_that_its_errors_imply(site):
    # The missing station is given the true mean, 0.12, which is 0.02 too low there.
    scores = (
        expected("water", [0.01, -0.01, 0.02, -0.02], 0.16 - TRUE_WATER, within_90=0.5, missing=0.25)
        | expected("bottom", [0.1, 0.1, 0.1, 0], [0.2] * 4, within_90=0.75, missing=0.25)
        | expected("map", [0.03] * 4, 0.16 - TRUE_WATER, within_90=0.75, missing=0)
        | {"permittivity_relative_rmse": np.log(1.1)}
        | resistivity_scores("resistivity", factor=2, correlation=1, within_90=2 / 3, missing=0.25)
        | resistivity_scores("resistivity_map")
    )
    assert score_layers(site, site / "results").to_dict("index") == {"1 sand": pytest.approx(scores, nan_ok=True)}


def test_a_slice_is_scored_from_the_section_with_the_error_bar_of_its_map(site):
    # The slice is above all samples, so the holes give their top ones, whose mean is 0.14.
    scores = expected("water", [0.02, 0.02, 0.02, -0.02], 0.14 - TRUE_WATER, within_90=0.75, missing=0.25)
    scores |= resistivity_scores("resistivity", factor=3, correlation=1, within_90=0.75, missing=0)
    assert score_slices(site, site / "results").to_dict("index") == {"0-1 m": pytest.approx(scores)}


def test_results_with_no_sections_count_as_blank(site, tmp_path):
    scores = expected("water", 0.12 - TRUE_WATER, 0.14 - TRUE_WATER, within_90=0, missing=1)
    scores |= resistivity_scores("resistivity")
    assert score_slices(site, tmp_path).to_dict("index") == {"0-1 m": pytest.approx(scores, nan_ok=True)}


def test_the_baseline_follows_a_smooth_field_between_the_holes():
    holes_m = np.column_stack([np.arange(0.0, 201, 20), np.zeros(11)])
    between_m = (holes_m[2:-3] + holes_m[3:-2]) / 2
    estimate = krige(holes_m, np.sin(holes_m[:, 0] / 30), between_m)
    # A straight line between two holes would be off by up to 1 − cos(1/3) = 0.055.
    np.testing.assert_allclose(estimate, np.sin(between_m[:, 0] / 30), atol=0.01)


def test_the_command_prints_json(site, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["score.py", str(site), str(site / "results"), "--slices", "--json"])
    score.main()
    assert json.loads(capsys.readouterr().out)["0-1 m"]["water_rmse"] == pytest.approx(0.02)


def test_the_command_refuses_a_folder_that_no_run_wrote(site, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["score.py", str(site), str(site), "--slices"])
    with pytest.raises(SystemExit):
        score.main()
    assert "has no survey.gpkg" in capsys.readouterr().err
