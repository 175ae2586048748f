"""Control points, old datums and surveyors' habits. The true grids are made here with pyproj and a plain rotation."""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from gps_lines import EAST_M, ORIGIN_M, TO_DEGREES, read, warned, write_line
from pyproj import CRS, Transformer

import gprmap
from gprmap.inputs.project.control_points import tie_grid
from gprmap.inputs.project.datums import east_and_north
from gprmap.mapping.grid import Grid
from gprmap.output.figures.map_frame import Plan
from gprmap.output.figures.plan_figure import plan_figure

STORED = Path(__file__).parents[2] / "stored" / "format_1"
PEGS_M = ORIGIN_M + np.array([[-300, -200], [700, -100], [200, 600], [-100, 400]])
LINE_M = ORIGIN_M + EAST_M[:, None] * [1, 0]
# Beijing 1954's zone on 111° E, with a shift from WGS 84 that gprmap is not told.
OLD_DATUM = "+proj=tmerc +lon_0=111 +x_0=500000 +ellps=krass +towgs84=20,-140,-80"


def on_mine_grid(points_m, origin_m=ORIGIN_M):
    turned = ((points_m - origin_m) @ [1, 1j]) * np.exp(1j * np.radians(25)) + (5000 + 8000j)
    return np.column_stack([turned.real, turned.imag])


def on_old_datum(points_m):
    return np.column_stack(Transformer.from_crs(32649, OLD_DATUM, always_xy=True).transform(*points_m.T))


def pegs(on_grid, count=4):
    (x, y), (lon, lat) = on_grid(PEGS_M).T, TO_DEGREES(*PEGS_M.T)
    return pd.DataFrame({"point": list("ABCD"), "x": x, "y": y, "lon": lon, "lat": lat})[:count]


@pytest.mark.parametrize(
    ("on_grid", "crs"), [(on_mine_grid, "local"), (on_mine_grid, None), (on_old_datum, "EPSG:2434")]
)
@pytest.mark.parametrize("count", [2, 4])
def test_control_points_put_gps_on_the_grid(tmp_path, on_grid, crs, count):
    write_line(tmp_path)
    pegs(on_grid, count).to_csv(tmp_path / "control_points.csv", index=False)
    survey = read(tmp_path, crs)
    assert survey.lines[0].track.points_m == pytest.approx(on_grid(LINE_M), abs=0.02, rel=0)
    assert max(point["residual_m"] for point in survey.control_points) < 0.02
    assert not warned(survey, "No shift is known")


def test_a_wrong_point_has_the_greatest_residual():
    table = pegs(on_mine_grid)
    table.loc[3, "x"] += 4
    assert "at D. That is more than a survey's error" in tie_grid(table.to_dict("records"), None).words


@pytest.mark.parametrize(
    ("spoil", "crs", "words"),
    [
        (lambda table: table.rename(columns={"x": "y", "y": "x"}), None, "only if x is the northing"),
        (lambda table: table.assign(x=table.x / 0.3048, y=table.y / 0.3048), None, "in metres"),
        (lambda table: table[:1], None, "two or more"),
        (lambda table: table, CRS(2434), "kilometres"),
    ],
)
def test_points_that_cannot_be_right_are_refused(spoil, crs, words):
    with pytest.raises(gprmap.InputError, match=words):
        tie_grid(spoil(pegs(on_mine_grid)).to_dict("records"), crs)


@pytest.mark.parametrize(("crs", "is_warned"), [(2434, True), (2382, True), (4546, False), (32649, False)])
def test_a_datum_with_no_known_shift_is_warned_of(tmp_path, crs, is_warned):
    write_line(tmp_path)
    assert warned(read(tmp_path, f"EPSG:{crs}"), "No shift is known") == is_warned


@pytest.mark.parametrize(
    ("crs", "given", "meant"),
    [
        (4546, (422_000, 4_363_000), (422_000, 4_363_000)),
        (4546, (4_363_000, 422_000), (422_000, 4_363_000)),
        (4546, (4_363_000, 37_422_000), (422_000, 4_363_000)),
        (4525, (422_000, 4_363_000), (37_422_000, 4_363_000)),
        (4546, (36_422_000, 4_363_000), (36_422_000, 4_363_000)),  # another zone's number is no mere prefix
        (32649, (4_363_000, 422_000), (4_363_000, 422_000)),  # UTM lists the easting first
    ],
)
def test_x_as_northing_and_zone_numbers(crs, given, meant):
    x, y, _ = east_and_north(*np.array(given, float)[:, None], CRS(crs))
    assert (x[0], y[0]) == meant


ON_ZONE = Transformer.from_crs(32649, 4546, always_xy=True).transform
EAST, NORTH = ON_ZONE(*LINE_M[60])


def swapped_origin(folder):
    write_line(folder, "B", gps=False)
    (folder / "survey.toml").write_text(f"[grid]\norigin = [{NORTH}, {EAST}]\nbearing_deg = 0\nline_spacing_m = 2")
    return lambda survey: survey.lines[1].track.points_m[0]


def swapped_line(folder):
    write_line(folder, "B", gps=False)
    (folder / "B.csv").write_text(f"trace,x,y\n1,{NORTH},{EAST}\n400,{NORTH + 199.5},{EAST}\n")
    return lambda survey: survey.lines[1].track.points_m[0]


def swapped_gather(folder):
    write_line(folder, "CMP", gps=False)
    (folder / "survey.toml").write_text("[lines.CMP]\ngather = true")
    (folder / "CMP.csv").write_text(f"trace,x,y\n1,{NORTH - 5},{EAST}\n400,{NORTH + 5},{EAST}\n")
    return lambda survey: [survey.gather_places["CMP"][axis] for axis in "xy"]


def swapped_probe(folder):
    (folder / "probes.csv").write_text(f"x,y,permittivity\n{NORTH},{EAST},9\n")
    return lambda survey: survey.soundings[["x", "y"]].to_numpy()[0]


def swapped_pegs(folder):
    table = pegs(lambda points_m: np.column_stack(ON_ZONE(*points_m.T))[:, ::-1])
    table.to_csv(folder / "control_points.csv", index=False)
    return lambda survey: survey.lines[0].track.points_m[60]


@pytest.mark.parametrize("write", [swapped_origin, swapped_line, swapped_gather, swapped_probe, swapped_pegs])
def test_every_input_may_give_x_as_the_northing_and_is_warned_of(tmp_path, write):
    write_line(tmp_path)
    place_in = write(tmp_path)
    survey = read(tmp_path, "EPSG:4546")
    assert place_in(survey) == pytest.approx([EAST, NORTH], abs=0.05, rel=0)
    assert sum("x and y are swapped" in warning for warning in survey.warnings) == 1


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.slow
def test_results_on_a_tied_grid_lie_in_their_true_place_and_serve_as_a_baseline(tmp_path):
    survey = shutil.copytree(STORED / "survey", tmp_path / "survey")
    shutil.copy(STORED / "placed" / "control_points.csv", survey)
    first = gprmap.run(survey, crs="local", out=tmp_path / "first")
    tied, true = (gpd.read_file(folder / "survey.gpkg", layer="holes") for folder in (first.folder, STORED / "results"))
    assert tied.to_crs(true.crs).distance(true).max() < 0.02
    with rasterio.open(first.folder / "maps" / "water_content_layer1.tif") as raster:
        assert shapely.box(*raster.bounds).contains(true.to_crs(raster.crs).union_all())
        assert shapely.box(*raster.bounds).contains(tied.union_all())
    assert "Residual (m)" in (first.folder / "report.html").read_text(encoding="utf-8")
    (survey / "control_points.csv").unlink()
    again = gprmap.run(survey, baseline=first.folder, out=tmp_path / "again")
    (change,) = gprmap.compare([first.folder, again.folder], out=tmp_path / "change").summary["changes"]
    assert change["area_m2"] > 0 == change["drying_area_m2"]


def lay_out(command, folder, crs, corner_m, *options):
    gpd.GeoSeries([shapely.box(*corner_m, *np.add(corner_m, [100, 200]))], crs=crs).to_file(folder / "area.gpkg")
    done = command("layout", folder / "area.gpkg", "--bearing-deg", 0, "--out", folder / "plan", "--json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), gpd.read_file(folder / "plan" / "stakeout.gpx", layer="routes").geometry[0]


@pytest.mark.slow
def test_stake_out_files_on_an_old_datum_are_warned_of_or_tied(tmp_path, gprmap_command):
    corner_m = on_old_datum(ORIGIN_M[None])[0]
    assert "No shift is known" in lay_out(gprmap_command, tmp_path, 2434, corner_m)[0]["warnings"][0]
    shutil.rmtree(tmp_path / "plan")
    pegs(on_old_datum).to_csv(tmp_path / "pegs.csv", index=False)
    _, route = lay_out(gprmap_command, tmp_path, 2434, corner_m, "--control-points", tmp_path / "pegs.csv")
    true = Transformer.from_crs(OLD_DATUM, 4326, always_xy=True).transform(corner_m[0] + 25, corner_m[1])
    assert route.coords[0] == pytest.approx(true, abs=3e-7)  # 3 cm


def test_bearing_zero_runs_north_on_a_south_african_grid(tmp_path, gprmap_command):
    _, route = lay_out(gprmap_command, tmp_path, 2053, (50_000, 2_876_900))
    assert route.coords[-1][1] > route.coords[0][1]


def test_figures_on_a_south_african_grid_have_north_up_and_east_to_the_right():
    track_m = np.array([[50_100.0, 2_876_900], [50_000, 2_876_800]])  # to the north-east
    plan = Plan(
        Grid(50_000, 2_876_900, 10, 0, np.ones((10, 10), bool)), "Lo29", {"L1": track_m}, np.empty((0, 2)), True
    )
    start, end = plan_figure(plan, []).axes[0].transData.transform(track_m)
    assert np.all(end > start)
