import json
import shutil

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely.affinity import rotate
from typer.testing import CliRunner

from gprmap.cli.main import app
from gprmap.core.errors import InputError
from gprmap.jobs import pipeline

X, Y, UTM = 438_000, 4_349_000, "EPSG:32649"


def box(west, south, east, north):
    return shapely.box(X + west, Y + south, X + east, Y + north)


PANEL = box(0, 0, 900, 400)


@pytest.fixture
def layout(tmp_path):
    def plan(shapes, *options, crs=UTM, names=None):
        path = tmp_path / "area.gpkg"
        gpd.GeoDataFrame({"line": names}, index=range(len(shapes)), geometry=shapes, crs=UTM).to_crs(crs).to_file(path)
        said = CliRunner().invoke(app, ["layout", str(path), "--json", *map(str, options)], catch_exceptions=False)
        return json.loads(said.stdout)

    return plan


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857"])
def test_the_trial_sites_design_is_reproduced_from_any_crs(layout, crs):
    plan = layout([rotate(PANEL, 30)], "--line-spacing-m", "100,100,200", crs=crs)
    lines = [shapely.LineString(line["points"]) for line in plan["lines"]]
    assert (plan["crs"], plan["n_holes"], plan["n_samples"]) == (UTM, 72, 720)
    assert (plan["bearing_deg"], plan["length_m"]) == pytest.approx((60, 3600), abs=0.01)
    assert shapely.distance(lines[:-1], lines[1:]) == pytest.approx([100, 100, 200], abs=0.06)  # edge lines are inset


def test_zigzag_turns_back_and_a_crossing_gets_one_hole(layout):
    plan = layout(
        [box(0, 0, 300, 200)], "--line-spacing-m=100", "--zigzag", "--cross-spacing-m=100", "--hole-spacing-m=100"
    )
    starts = {line["line"]: np.round(np.subtract(line["points"][0], (X, Y))).tolist() for line in plan["lines"]}
    assert starts == {"L1": [0, 150], "L2": [300, 50], "X1": [250, 200], "X2": [150, 0], "X3": [50, 200]}
    assert plan["n_holes"] == 6


def test_lines_break_at_bays_islands_and_obstacles(layout, tmp_path):
    gpd.GeoSeries([box(700, 0, 750, 400)], crs=UTM).to_crs(4326).to_file(tmp_path / "pond.geojson")
    area = PANEL - box(100, 100, 200, 400) - box(400, 100, 500, 300)
    plan = layout([area], "--line-spacing-m=400", "--obstacles", tmp_path / "pond.geojson", "--clearance-m=10")
    lengths_m = {line["line"]: line["length_m"] for line in plan["lines"]}
    assert lengths_m == pytest.approx({"L1a": 100, "L1b": 200, "L1c": 190, "L1d": 140}, abs=0.01)


def test_drawn_lines_keep_their_course_and_get_distinct_names(layout):
    lines = [shapely.LineString([(X + x, Y), (X + x, Y + 50), (X + x + 50, Y + 50)]) for x in (0, 100, 200)]
    plan = layout(lines, names=["L1", "L1", None])
    assert [line["line"] for line in plan["lines"]] == ["L1a", "L1b", "L2"]
    assert [(hole["x"] - X, hole["y"] - Y) for hole in plan["holes"][:2]] == [(0, 25), (25, 50)]


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--line-spacing-m=0.1", "4,000 lines"),
        ("--line-spacing-m=0", "line spacing is 0"),
        ("--line-spacing-m=wide", "cannot be read"),
        ("--line-spacing-m=300,300", "add up to 600"),
        ("--hole-spacing-m=0.1", "72,000 holes"),
        ("--hole-depth-m=500", "1,000 samples"),
        ("--obstacles=absent.shp", "no such file"),
    ],
)
def test_absurd_designs_are_refused(layout, option, words):
    with pytest.raises(InputError, match=words):
        layout([PANEL], option)


def test_gdal_finds_the_stakes_where_they_were_planned(layout, tmp_path):
    layout([box(0, 0, 100, 50)], "--out", tmp_path / "out")
    for name, layer in (("stakeout.gpx", "waypoints"), ("stakeout.kml", "Holes")):
        points = gpd.read_file(tmp_path / "out" / name, layer=layer).to_crs(UTM).geometry[:2]
        assert shapely.get_coordinates(points) - (X, Y) == pytest.approx(np.array([[25, 25], [75, 25]]), abs=0.01)


def test_a_users_table_is_neither_overwritten_nor_hidden(layout, tmp_path):
    (tmp_path / "Samples.xlsx").write_text("mine")
    with pytest.raises(InputError, match=r"Samples\.xlsx"):
        layout([PANEL], "--out", tmp_path)
    assert not (tmp_path / "holes.csv").exists()


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("crs", [UTM, "local"])
def test_the_folder_is_a_survey_with_blank_or_partly_filled_tables(tmp_path, sample_site, crs):
    area, out = tmp_path / "area.shp", tmp_path / "out"
    gpd.GeoSeries([box(0, 0, 284, 100)]).to_file(area)
    CliRunner().invoke(app, ["layout", str(area), "--crs", crs, "--out", str(out)], catch_exceptions=False)
    for path in (sample_site / "survey" / "radar").glob("L[12].r*"):
        shutil.copy(path, out)
    blank = pipeline.check(out)
    assert (blank.problems, blank.lines, blank.n_holes, blank.n_samples) == ((), ("L1", "L2"), 12, 0)
    assert blank.crs is not None
    for name, old, new in (("samples", b"0.5,,,,", b"0.5,190,180,20,100"), ("layers", b"0,,", b"0,3,sand")):
        path = out / f"{name}.csv"
        path.write_bytes(path.read_bytes().replace(old, new, 1))
    filled = pipeline.check(out)
    assert (filled.problems, filled.n_samples, filled.soils) == ((), 1, ("sand",))
