import json
import shutil
import struct

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from gps_lines import EAST_M, ORIGIN_M, read, write_line
from pyproj import CRS, Transformer
from rasterio.transform import Affine
from synthetic import echo, profile_of

from gprmap import InputError, check
from gprmap.inputs.project.frame import WGS84, choose_frame
from gprmap.radar.formats import write_radar
from gprmap.radar.radargram import Header, Radargram


def test_distance_does_not_grow_with_jitter_or_standing_still(tmp_path):
    random = np.random.default_rng(0)
    east_m = np.interp(np.arange(400), [0, 150, 250, 399], [0, 30, 30, 60])
    write_line(tmp_path, east_m=east_m + random.normal(0, 0.3, 400), north_m=random.normal(0, 0.3, 400), spacing_m=None)
    distance_m = read(tmp_path).lines[0].track.distance_m
    assert distance_m[-1] == pytest.approx(60, abs=1)
    assert distance_m[240] - distance_m[160] < 0.7


def test_a_gps_jump_is_bridged_and_counted(tmp_path):
    write_line(tmp_path, north_m=np.where((EAST_M > 50) & (EAST_M < 52), 40.0, 0))
    survey = read(tmp_path)
    assert np.abs(survey.lines[0].track.points_m[:, 1] - ORIGIN_M[1]).max() < 0.05
    assert any("3 of 400 positions" in warning for warning in survey.warnings)


def test_coordinates_win_over_the_odometer_and_both_lengths_are_told(tmp_path):
    write_line(tmp_path, spacing_m=0.25)
    survey = read(tmp_path)
    assert survey.lines[0].track.length_m == pytest.approx(199.5, abs=0.1)
    assert any("99.8 m long by the odometer and 199.5 m" in warning for warning in survey.warnings)


def test_leaping_gps_heights_are_not_used_as_topography(tmp_path):
    write_line(tmp_path, height_m=1200 + 4.0 * (EAST_M > 80))
    assert np.isnan(read(tmp_path).lines[0].track.elevation_m).all()


def test_a_terrain_model_gives_the_elevations(tmp_path):
    write_line(tmp_path)
    slope = np.tile(500 + 0.1 * (np.arange(30) * 10 - 45), (10, 1))
    place = {"crs": "EPSG:32649", "transform": Affine(10, 0, ORIGIN_M[0] - 50, 0, -10, ORIGIN_M[1] + 50)}
    with rasterio.open(tmp_path / "elevation.tif", "w", "GTiff", 30, 10, 1, dtype="float64", **place) as raster:
        raster.write(slope, 1)
    assert read(tmp_path).lines[0].track.elevation_m == pytest.approx(500 + 0.1 * EAST_M, abs=0.01)


def test_a_table_comes_before_gps_only_if_its_crs_is_known_and_fits(tmp_path):
    write_line(tmp_path)
    pd.DataFrame({"E": ORIGIN_M[0] + EAST_M, "N": ORIGIN_M[1] + 3}).to_csv(tmp_path / "A.csv", index=False)
    assert read(tmp_path).lines[0].track.source == "gps"
    assert read(tmp_path, "EPSG:32649").lines[0].track.points_m[0] == pytest.approx(ORIGIN_M + np.array([0, 3]))
    pd.DataFrame({"E": EAST_M, "N": 3}).to_csv(tmp_path / "A.csv", index=False)
    assert read(tmp_path, "EPSG:32649").lines[0].track.source == "gps"


def test_a_local_table_is_not_put_among_lines_placed_by_gps(tmp_path):
    write_line(tmp_path)
    write_line(tmp_path, "B", gps=False)
    pd.DataFrame({"E": EAST_M, "N": 3}).to_csv(tmp_path / "B.csv", index=False)
    assert [line.track.source for line in read(tmp_path).lines] == ["gps", "none"]


@pytest.mark.parametrize("backwards", [False, True])
def test_a_line_without_gps_follows_its_drawn_line_in_either_direction(tmp_path, backwards):
    write_line(tmp_path, gps=False)
    drawn = shapely.LineString(ORIGIN_M + np.array([[0, 0], [100, 0], [100, 99.5]]))
    gpd.GeoDataFrame({"Line": ["a"]}, geometry=[drawn], crs=32649).to_crs(4326).to_file(tmp_path / "lines.geojson")
    (tmp_path / "survey.toml").write_text(f"[lines.A]\nreversed = {json.dumps(backwards)}\n")
    track = read(tmp_path).lines[0].track
    assert track.points_m[0] - ORIGIN_M == pytest.approx([100, 99.5] if backwards else [0, 0], abs=0.02)
    assert track.points_at(np.array([100.0]))[0] - ORIGIN_M == pytest.approx([100, 0], abs=0.02)


def test_a_time_triggered_line_with_no_positions_is_never_given_a_spacing(tmp_path):
    write_line(tmp_path)
    write_line(tmp_path, "B", spacing_m=None, gps=False)
    assert "trace_spacing_m" in read(tmp_path).skipped["B"]


def test_two_folders_with_one_file_name_give_two_lines(tmp_path):
    write_line(tmp_path / "monday")
    write_line(tmp_path / "tuesday")
    assert check(tmp_path).lines == ("monday_A", "tuesday_A")


@pytest.mark.parametrize(
    ("given", "lon", "lat", "epsg"),
    [
        (None, -70.6, -33.4, 32719),
        (None, 179.99, 1.0, 32660),
        (4326, 110.3, 39.3, 32649),
        (3857, 8.0, 47.0, 32632),  # its metres are stretched by half there
        (2229, -118.2, 34.0, 32611),  # in feet
        (2056, 8.0, 47.0, 2056),
    ],
)
def test_work_is_in_true_metres(given, lon, lat, epsg):
    assert choose_frame(given and CRS.from_epsg(given), [(lon, lat, WGS84)]).crs.to_epsg() == epsg


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("hole,x,y\nH1,20,30\n", "--crs"),
        (f"hole,x,y\nH1,{ORIGIN_M[0]},{ORIGIN_M[1]}\nH2,{ORIGIN_M[0]},{ORIGIN_M[1] + 90_000}\n", '"H2" is 90.0 km'),
    ],
)
def test_misplaced_holes_are_refused_with_the_likely_cause(tmp_path, table, words):
    write_line(tmp_path)
    (tmp_path / "holes.csv").write_text(table)
    with pytest.raises(InputError, match=words):
        read(tmp_path)


@pytest.mark.parametrize(
    ("x", "y", "words"),
    [
        (ORIGIN_M[1], ORIGIN_M[0], "x and y are swapped"),
        (37e6 + ORIGIN_M[0], ORIGIN_M[1], "zone's number, 37"),
        (ORIGIN_M[1], 19e6 + ORIGIN_M[0], "northing, and the zone's number, 19"),
    ],
)
def test_a_surveyors_way_with_coordinates_is_followed_and_said(tmp_path, x, y, words):
    write_line(tmp_path)
    (tmp_path / "holes.csv").write_text(f"hole,x,y\nH1,{x},{y}\n")
    survey = read(tmp_path)
    assert survey.holes.points_m[0] == pytest.approx(ORIGIN_M)
    assert any(words in warning for warning in survey.warnings)


def test_check_lists_the_problems_of_every_file_at_once(tmp_path):
    write_line(tmp_path)
    (tmp_path / "survey.toml").write_text("[maps]\ncellsize_m = 2\n")
    (tmp_path / "holes.csv").write_text(f"hole,x,y\nH1,{ORIGIN_M[0]},{ORIGIN_M[1]}\n")
    (tmp_path / "samples.csv").write_text("hole,depth_m,water_content\nH7,0.5,0.1\n")
    (tmp_path / "picks.csv").write_text("line,layer,distance_m,twt_ns\nA,1,900,50\n")
    problems = check(tmp_path, crs="EPSG:99").problems
    for words in ('Did you mean "maps.cell_size_m"', '"EPSG:99" is not', "samples.csv, row 2", "off line A"):
        assert any(words in problem for problem in problems), problems


def test_frenke_lies_where_it_was_surveyed(shared):
    survey = read(shared / "real" / "frenke", "EPSG:2056")
    assert survey.lines[0].track.points_m[0] == pytest.approx([2622172.58, 1256908.26], abs=0.05)
    assert [line.track.length_m for line in survey.lines] == pytest.approx([57.2, 11.2, 62.7, 43.0, 95.2], abs=0.1)
    assert [gather.name for gather in survey.gathers] == ["CMP"]


def test_isola_lies_within_3_m_of_its_surveyed_positions(shared):
    survey, apart_m = read(shared / "real" / "isola"), []
    to_swiss = Transformer.from_crs(survey.frame.crs, 2056, always_xy=True).transform
    for line in survey.lines:
        surveyed = pd.read_csv(line.path.with_suffix(".top"))
        apart_m.append(np.hypot(*(np.array(to_swiss(*line.track.points_m.T)) - [surveyed.E, surveyed.N])))
    assert np.median(np.concatenate(apart_m)) < 3


def write_marked(folder, m_per_mark):
    """Triggered by time, with marks at traces 100, 200 and 350, where the walker slowed down."""
    header = Header("gssi", 400, 380, 0.5, 100.0)
    write_radar(folder / "A.dzt", Radargram(header, profile_of(echo(3.0, 9000), noise=5).amplitudes))
    content = bytearray((folder / "A.dzt").read_bytes())
    struct.pack_into("<f", content, 18, m_per_mark)
    for trace in (100, 101, 200, 350):
        struct.pack_into("<H", content, 1024 + 2 * (380 * trace + 1), 25600)
    (folder / "A.dzt").write_bytes(content)


@pytest.mark.parametrize(
    ("m_per_mark", "setting", "expected_m"),
    [(10, "", [10, 20, 30]), (0, "mark_spacing_m = 20", [20, 40, 60]), (10, "marks_m = [5, 20, 50]", [15, 30, 60])],
)
def test_marks_space_a_line_that_was_triggered_by_time(tmp_path, m_per_mark, setting, expected_m):
    write_marked(tmp_path, m_per_mark)
    (tmp_path / "survey.toml").write_text(f"[lines.A]\n{setting}")
    assert read(tmp_path).lines[0].track.distance_m[[100, 200, 350]] == pytest.approx(expected_m)


def test_a_bad_line_is_skipped_unless_strict(tmp_path):
    for name in "ABC":
        write_line(tmp_path, name)
    (tmp_path / "B.rd3").write_bytes(b"\1" * 100)
    (tmp_path / "survey.toml").write_text("[lines.C]\nskip = true")
    assert check(tmp_path).lines == ("A",)
    assert [problem[:6] for problem in check(tmp_path, strict=True).problems] == ["B.rd3:"]


def test_flagognas_zigzag_is_noticed_until_it_is_set_right(shared, tmp_path):
    for path in (shared / "real" / "flagogna").glob("*00[0-3].[DHt]*"):
        shutil.copy(path, tmp_path)
    assert any(warning.endswith("for: XLINE001, XLINE003.") for warning in read(tmp_path, "local").warnings)
    (tmp_path / "survey.toml").write_text("lines.XLINE001.reversed = true\nlines.XLINE003.reversed = true")
    assert not any("other way" in warning for warning in read(tmp_path, "local").warnings)


def test_a_crs_that_puts_the_site_far_from_its_own_area_is_refused():
    new_swiss_grid = [(2_622_000.0, 1_256_900.0, None)]
    assert choose_frame(CRS.from_epsg(2056), new_swiss_grid).crs.to_epsg() == 2056
    with pytest.raises(InputError, match="far from where"):
        choose_frame(CRS.from_epsg(21781), new_swiss_grid)
