"""Grids, the GPS antenna, sparse points, drawn tracks and elevations, on simulated lines whose places are known."""

import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio
from gps_lines import EAST_M, ORIGIN_M, TO_DEGREES, read, warned, write_line
from rasterio.transform import Affine

import gprmap
from gprmap.inputs.project.frame import LOCAL_GRID
from gprmap.radar.formats import read_radar, write_radar

GRID = "[grid]\norigin = [1000, 2000]\nbearing_deg = 90\nline_spacing_m = 2\n"
SLOPE_M = np.tile(500 + 0.1 * (np.arange(30) * 10 - 45), (10, 1))


def ends_m(survey):
    return {line.name: line.track.points_m[[0, -1]].round(2).tolist() for line in survey.lines}


def grid_of(folder, settings, names=("L9", "L10", "L11")):
    for name in names:
        write_line(folder, name, gps=False)
    (folder / "survey.toml").write_text(settings)
    return folder


def test_a_zigzag_grid_is_laid_to_the_right_in_the_order_of_its_numbers(tmp_path):
    assert ends_m(read(grid_of(tmp_path, GRID + "zigzag = true"))) == {
        "L9": [[1000, 2000], [1199.5, 2000]],
        "L10": [[1199.5, 1998], [1000, 1998]],
        "L11": [[1000, 1996], [1199.5, 1996]],
    }


def test_a_skipped_line_keeps_its_place_and_a_missing_one_is_warned_of(tmp_path):
    survey = read(grid_of(tmp_path, GRID + "[lines.L10]\nskip = true"))
    assert (ends_m(survey)["L11"][0], warned(survey, "have gaps")) == ([1000, 1996], False)
    (tmp_path / "survey.toml").write_text(GRID)
    for path in tmp_path.glob("L10.*"):
        path.unlink()
    assert warned(read(tmp_path), "have gaps")


def test_crossing_sets_need_a_grid_each(tmp_path):
    assert warned(read(grid_of(tmp_path, GRID, ["X1", "Y1"])), "several kinds")
    one = GRID.replace("[grid]", "[[grid]]")
    (tmp_path / "survey.toml").write_text(f'{one}lines = "X*"\n{one.replace("90", "0")}lines = ["Y1"]')
    assert [ends[1] for ends in ends_m(read(tmp_path)).values()] == [[1199.5, 2000], [1000, 2199.5]]


def test_north_is_north_on_a_south_african_grid(tmp_path):
    settings = "[grid]\norigin = [50000, 2876900]\nbearing_deg = 0\nline_spacing_m = 2"
    survey = read(grid_of(tmp_path, settings), "EPSG:2053")
    (start, end), (beside, _) = (
        [survey.frame.degrees_of(np.array(p)) for p in ends_m(survey)[n]] for n in ("L9", "L10")
    )
    assert end[1] > start[1]
    assert beside[0] > start[0]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (GRID.replace("bearing_deg = 90", ""), "grid.bearing_deg is missing"),
        (GRID + "zigzg = true", "grid.zigzag"),
        (GRID.replace("m = 2", "m = 0"), "next line on the right"),
        (GRID + 'lines = "Z*"', "names no line"),
        ("grid = 3", "grid"),
    ],
)
def test_a_faulty_grid_is_explained(tmp_path, settings, words):
    assert words in " ".join(gprmap.check(grid_of(tmp_path, settings, ["L1"])).problems)


def test_the_radar_is_behind_and_below_its_gps_antenna(tmp_path):
    write_line(tmp_path)  # walked east, so the right is south
    (tmp_path / "survey.toml").write_text("[positions]\ngps_offset_m = [1.5, 0.5, 2]")
    track = read(tmp_path).lines[0].track
    assert track.points_m - ORIGIN_M == pytest.approx(np.column_stack([EAST_M - 1.5, 0 * EAST_M + 0.5]), abs=0.01)
    assert track.elevation_m == pytest.approx(1198)


def test_late_fixes_are_moved_on_by_the_distance_walked_meanwhile(tmp_path):
    write_line(tmp_path)
    (tmp_path / "survey.toml").write_text("[positions]\ngps_delay_s = 0.8")
    assert warned(read(tmp_path), "cannot be applied")
    rows = (tmp_path / "A.cor").read_text().splitlines()
    timed = [row.replace("12:00:00", f"12:{k // 240:02}:{k % 240 / 4:05.2f}") for k, row in enumerate(rows)]  # 2 m/s
    (tmp_path / "A.cor").write_text("\n".join(timed))
    assert read(tmp_path).lines[0].track.points_m[:, 0] - ORIGIN_M[0] == pytest.approx(EAST_M + 1.6, abs=0.02)


def test_an_arrays_channels_lie_side_by_side(tmp_path):
    for name, offset_m in (("A", -0.4), ("B", 0.4)):
        write_line(tmp_path, name)
        with (tmp_path / f"{name}.rad").open("a") as file:
            file.write(f"CH_X_OFFSET:{offset_m}\n")
    north_m = [line.track.points_m[:, 1].mean() - ORIGIN_M[1] for line in read(tmp_path).lines]
    assert north_m == pytest.approx([0.4, -0.4], abs=0.01)


@pytest.mark.parametrize("name", ["A.xyz", "GPS.xyz"])
def test_sparse_points_are_spread_by_their_distances(tmp_path, name):
    write_line(tmp_path, gps=False)
    along_m = np.array([0, 5, 12, 90, 199.5])
    np.savetxt(tmp_path / name, np.column_stack([ORIGIN_M + along_m[:, None] * [0.6, 0.8], 50 + along_m / 10]), "%.3f")
    track = read(tmp_path, "EPSG:32649").lines[0].track
    assert track.points_m - ORIGIN_M == pytest.approx(EAST_M[:, None] * [0.6, 0.8], abs=0.01)
    assert track.elevation_m == pytest.approx(50 + EAST_M / 10, abs=0.01)


@pytest.mark.parametrize("text", ["0,10\n100,20\n200,10", "distance_m;elevation\n0;10\n100;20\n200;10"])
def test_a_table_of_distances_gives_elevations_and_no_place(tmp_path, text):
    write_line(tmp_path, gps=False)
    (tmp_path / "A.txt").write_text(text)
    track = read(tmp_path).lines[0].track
    assert not track.is_placed
    assert track.elevation_m == pytest.approx(20 - np.abs(EAST_M - 100) / 10)


@pytest.mark.parametrize("kind", ["gpx", "kml"])
def test_tracks_of_a_gpx_and_all_folders_of_a_kml_are_read(tmp_path, kind):
    parts = []
    for name, north_m in (("A", 0), ("B", 30)):
        write_line(tmp_path, name, gps=False)
        places = [TO_DEGREES(ORIGIN_M[0] + east_m, ORIGIN_M[1] + north_m) for east_m in (0, 90, 110, 199.5)]
        points = [f'<trkpt lon="{lon}" lat="{lat}"/>' for lon, lat in places]
        track = f"<trkseg>{''.join(points[:2])}</trkseg><trkseg>{''.join(points[2:])}</trkseg>"
        line = f"<LineString><coordinates>{' '.join(f'{lon},{lat}' for lon, lat in places)}</coordinates></LineString>"
        parts.append(
            f"<trk><name>{name}</name>{track}</trk>"
            if kind == "gpx"
            else f"<Folder><name>day {name}</name><Placemark><name>{name}</name>{line}</Placemark></Folder>"
        )
    shells = {
        "gpx": '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{}</gpx>',
        "kml": '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>',
    }
    (tmp_path / f"lines.{kind}").write_text('<?xml version="1.0"?>' + shells[kind].format("".join(parts)))
    last_m = [ends[1] for ends in ends_m(read(tmp_path)).values()] - ORIGIN_M
    assert last_m == pytest.approx(np.array([[199.5, 0], [199.5, 30]]), abs=0.02)


def write_terrain(folder, heights, crs="EPSG:32649", unit=None):
    write_line(folder, height_m=0 * EAST_M + 510)
    place = {"crs": crs, "transform": Affine(10, 0, ORIGIN_M[0] - 50, 0, -10, ORIGIN_M[1] + 50)}
    with rasterio.open(folder / "elevation.tif", "w", "GTiff", 30, 10, 1, dtype="float64", **place) as raster:
        raster.write(heights, 1)
        raster.units = [unit]


@pytest.mark.parametrize(
    ("foot_m", "crs", "unit", "setting"),
    [
        (0.3048, "EPSG:32649", "ft", ""),
        (1200 / 3937, "EPSG:32649+6360", None, ""),
        (0.3048, "EPSG:32649", None, 'terrain_unit = "ft"'),
    ],
)
def test_a_terrain_model_in_feet_gives_metres(tmp_path, foot_m, crs, unit, setting):
    write_terrain(tmp_path, SLOPE_M / foot_m, crs, unit)
    (tmp_path / "survey.toml").write_text(f"[positions]\n{setting}")
    assert read(tmp_path).lines[0].track.elevation_m == pytest.approx(500 + 0.1 * EAST_M, abs=0.01)


def test_undeclared_feet_and_a_local_grid_are_warned_of(tmp_path):
    write_terrain(tmp_path, SLOPE_M / 0.3048)
    assert warned(read(tmp_path), "If it is in feet")
    write_terrain(tmp_path, SLOPE_M, LOCAL_GRID.to_wkt())
    assert warned(read(tmp_path), "elevation.tif: it names no CRS")


@pytest.mark.parametrize("gap", [-9999, -3.4e38])
def test_an_undeclared_gap_in_the_terrain_is_bridged(tmp_path, gap):
    write_terrain(tmp_path, np.where(np.arange(30) == 24, gap, SLOPE_M))
    assert read(tmp_path).lines[0].track.elevation_m[:360] == pytest.approx(500 + 0.1 * EAST_M[:360], abs=0.01)
    assert read(tmp_path).lines[0].track.elevation_m.min() > 499


def test_check_accounts_for_every_file(tmp_path):
    write_line(tmp_path)
    for name in ("B.lte", "C.rad", "A.log", "A.em", "photo.jpg", "costs.csv"):
        (tmp_path / name).write_text("a,b\n1,2\n")
    checked = gprmap.check(tmp_path)
    named = [*checked.files, *(name for names in checked.unused_files.values() for name in names)]
    assert sorted(named) == sorted(path.name for path in tmp_path.iterdir())
    assert any(warning.endswith("SEG-Y: B.lte, C.rad.") for warning in checked.warnings)


def test_a_processed_copy_counts_only_where_its_raw_line_does_not(tmp_path):
    write_line(tmp_path / "mala")
    (tmp_path / "site" / "Proc").mkdir(parents=True)
    (radargram,) = read_radar(tmp_path / "mala" / "A.rd3")
    for name in ("A.DZT", "Proc/A P_11.DZT"):
        write_radar(tmp_path / "site" / name, radargram)
    assert gprmap.check(tmp_path / "site").lines == ("A",)
    (tmp_path / "site" / "survey.toml").write_text("[lines.A]\nskip = true")
    assert gprmap.check(tmp_path / "site").lines == ("A P_11",)


def test_real_lines_take_their_side_tables(shared):
    dune = read(shared / "real" / "gprpy_dune").lines[0].track
    table = np.loadtxt(shared / "real" / "gprpy_dune" / "FILE____032.txt")
    assert dune.elevation_m == pytest.approx(np.interp(dune.distance_m, *table.T))
    feet = read(shared / "real" / "gprpy_feet", "EPSG:32611").lines[0].track
    points = pd.read_csv(shared / "real" / "gprpy_feet" / "GPS.xyz", header=None).to_numpy()
    assert np.column_stack([feet.points_m, feet.elevation_m])[[0, -1]] == pytest.approx(points[[0, -1]], abs=0.01)


@pytest.mark.usefixtures("blank_figures")
def test_a_real_grid_is_mapped_from_four_settings(shared, tmp_path):
    folder = shutil.copytree(shared / "real" / "gpro_grid", tmp_path / "grid", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    (folder / "survey.toml").write_text(GRID.replace("m = 2", "m = 0.2") + "zigzag = false")
    results = gprmap.run(folder)
    with rasterio.open(results.folder / "maps" / f"{results.summary['maps'][0]}.tif") as raster:
        assert tuple(raster.bounds) == pytest.approx((1000, 1999.2, 1011.7, 2000), abs=0.4)  # with the map's margin
