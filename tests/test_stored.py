"""What users stored with each released format. These files are never rewritten; a new format adds a folder."""

import shutil
from pathlib import Path

import pytest
from asking import stored
from pyproj import CRS

import gprmap
from gprmap.air_launched.plate_file import read_plate
from gprmap.calibration.saved import read_calibration
from gprmap.inputs.lines.fits import read_fits
from gprmap.inputs.lines.picks import Numbering, read_picks
from gprmap.inputs.project.geodata import read_boundary
from gprmap.inputs.project.settings_file import read_settings
from gprmap.planning.next_holes import suggest_holes
from gprmap.server.hole_view import hole_view

STORED = Path(__file__).parent / "stored" / "format_1"


def test_settings_picks_and_calibrations_open_with_their_values():
    settings = read_settings(STORED / "survey.toml")
    assert (settings.crs, settings.maps.cell_size_m, settings.lines["L1"].separation_m) == ("EPSG:32649", 4, 1)
    assert read_settings(STORED / "results" / "settings.toml").lines["L2"].antenna_mhz == 100
    assert read_picks([STORED / "picks.csv"], ["L1"])[0].twt_ns.tolist() == [41.5]
    sand = read_calibration(STORED / "calibration.toml")["silty sand"]
    assert sand.model.water_content(2.5) == pytest.approx(-0.15 + 0.12 * 2.5)
    assert read_plate(STORED / "plate.toml").heights_m[[0, -1]] == pytest.approx([0.2, 0.55])


@pytest.mark.parametrize(
    ("name", "read"),
    [("survey.toml", read_settings), ("calibration.toml", read_calibration), ("plate.toml", read_plate)],
)
def test_a_file_from_a_newer_release_is_refused_as_such(name, read, tmp_path):
    (tmp_path / name).write_text((STORED / name).read_text().replace("format_version = 1", "format_version = 99"))
    with pytest.raises(gprmap.InputError, match="newer"):
        read(tmp_path / name)


def test_results_can_be_viewed_and_planned_from(tmp_path):
    results = str(STORED / "results")
    assert stored(results, "L1", "water_content", "depth")["holes"]
    hole_view(results, "L1-01", str(tmp_path / "b.png"))
    assert (tmp_path / "b.png").stat().st_size
    assert len(suggest_holes(STORED / "results", 2, None, 0, None)["holes"]) == 2


@pytest.mark.usefixtures("blank_figures")
def test_results_serve_as_a_baseline_and_are_replaced_by_a_new_run(tmp_path):
    old = shutil.copytree(STORED / "results", tmp_path / "old")
    again = gprmap.run(STORED / "survey", baseline=STORED / "results", out=old)
    assert not list(old.rglob("*.kept*"))
    (change,) = gprmap.compare([STORED / "results", again.folder], out=tmp_path / "change").summary["changes"]
    assert change["area_m2"] > 0
    assert change["drying_area_m2"] == change["wetting_area_m2"] == 0  # the records are the same


def test_described_tables_and_a_grouping_open_with_their_values(tmp_path):
    survey = shutil.copytree(STORED / "survey", tmp_path / "survey")
    shutil.copytree(STORED / "described", survey, dirs_exist_ok=True)
    checked = gprmap.check(survey)
    assert (checked.problems, checked.soils) == ((), ("dune sand",))
    assert checked.tables[-1]["example"].endswith("at 0.5 m holds (171.96 − 164.49) / 100 = 0.0747 m³/m³.")


def test_named_horizons_drawn_picks_and_fits_open_with_their_values():
    files, settings = list((STORED / "edits").iterdir()), read_settings(STORED / "edits" / "survey.toml")
    assert (settings.horizons["Gravel base"].reflector_ns, settings.lines["L1"].trim_m) == (53.7, (2.5, 40))
    picks, _ = read_picks(files, ["L1"], horizons=list(settings.horizons))
    assert picks.horizon.tolist() == ["Bedrock", *["Gravel base"] * 3]
    assert (picks.joined.tolist(), picks.erased_to_m.iloc[-1]) == ([False, True, False, False], 24)
    fits, _ = read_fits(files, ["L1", "CMP"], ["CMP"])
    assert (fits.velocity_m_ns.tolist(), fits.use.tolist()) == ([0.11, 0.0935, 0.1462], [True, True, False])


def test_picks_of_a_water_table_and_a_boundary_open_with_their_values():
    folder = STORED / "water_table"
    settings = read_settings(folder / "survey.toml")
    assert (settings.ground.water_table, settings.maps.covariates) == (1, ("subsidence.tif",))
    picks, _ = read_picks([folder / "picks.csv"], ["L1"], Numbering(water_table=1, splits_a_soil=True))
    assert picks[["layer", "twt_ns"]].to_numpy().tolist() == [[1, 38.5], [2, 70]]
    assert read_boundary(folder / settings.maps.boundary, CRS(4326)).area == pytest.approx(0.5)


def test_the_settings_of_a_deliverable_open_with_their_values():
    settings = read_settings(STORED / "deliverable" / "survey.toml")
    assert (settings.maps.colour_scale, settings.report.title, settings.report.client) == (
        "common",
        "Panel 12",
        "A mine",
    )
    assert settings.named_files == ["from_qgis/lines.gpkg", "../dem.tif", "../logo.png"]


def test_a_grid_and_the_place_of_the_gps_open_with_their_values():
    settings = read_settings(STORED / "placed" / "survey.toml")
    (grid,), placing = settings.grids, settings.positions
    assert (grid.origin, grid.line_spacing_m, grid.zigzag, grid.lines) == ((5000, 8000), -0.5, True, ("X*",))
    assert (placing.terrain_unit, placing.gps_offset_m, placing.gps_delay_s) == ("us-ft", (0.5, 0, 1.8), 0.3)
    assert (settings.output.netcdf, settings.lines["L1"].gps_offset_m) == ("upright", (0, -0.4))


def test_a_run_of_only_the_gis_layers_has_the_same_maps_and_serves_in_a_comparison(tmp_path, blank_figures):
    whole, quick = (gprmap.run(STORED / "survey", out=tmp_path / str(only), gis_only=only) for only in (False, True))
    left_out = {path.name for path in whole.folder.iterdir()} - {path.name for path in quick.folder.iterdir()}
    assert left_out == {"report.html", "report.pdf", "sections", "figures"}
    for name in quick.summary["files"].keys() - {"survey.gpkg"}:  # that one holds the time of writing
        assert (quick.folder / name).read_bytes() == (whole.folder / name).read_bytes()
    assert gprmap.compare([whole.folder, quick.folder], out=tmp_path / "change").summary["changes"]
