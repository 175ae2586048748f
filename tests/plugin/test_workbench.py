"""Editing a survey before any run, by real mouse events. Each edit is checked in the file that it is saved to."""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gprmap_qgis.engine.platforms import child_environment
from hands import LEFT, RIGHT, choose, click_at, drag_through, pixel, type_in, zoom
from qgis.core import QgsPointXY, QgsProject, QgsSettings
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QInputDialog

FRENKE = Path(os.environ["GPRMAP_TEST_ROOT"]).parent / "shared" / "real" / "frenke"


def rows_of(path, *columns):
    with path.open(encoding="utf-8-sig") as file:
        return [[row.get(column) for column in columns] for row in csv.DictReader(file)]


def near(*expected):
    return pytest.approx(expected, abs=1)  # a pixel


def on_page(plugin, name):
    plugin.radar_tab.show_page(page := getattr(plugin.radar_tab, name))
    return page


def test_choosing_a_folder_puts_it_on_the_map_where_a_hole_opens_its_tie(
    iface, plugin, survey, open_folder, settle, photograph
):
    QgsProject.instance().clear()
    dock = open_folder(survey)
    dock.tall.setChecked(False)
    QTest.qWait(500)
    holes, lines = (node.layer() for node in plugin.survey_layers.group.findLayers())
    assert (holes.featureCount(), lines.featureCount(), QgsProject.instance().crs().authid()) == (10, 3, "EPSG:32649")
    assert iface.mapCanvas().extent().contains(lines.extent())
    hole = next(holes.getFeatures("hole = 'L2-02'")).geometry().asPoint()
    QTest.mouseClick(
        iface.mapCanvas().viewport(),
        LEFT,
        pos=iface.mapCanvas().getCoordinateTransform().transform(hole).toQPointF().toPoint(),
    )
    settle()
    page = plugin.radar_tab.ties
    assert (dock.main.line, dock.trace.tie["hole"], page.isVisible()) == ("L2", "L2-02", True)
    assert "They correlate by" in page.note.text()
    dock.tall.setChecked(True)
    photograph("ties")

    page.grouping.topLevelItem(0).setSelected(True)
    page.layer.setEditText("dune sand")
    page.regroup.click()
    settle()
    assert 'sand = "dune sand"' in (survey / "survey.toml").read_text()
    assert (page.grouping.topLevelItem(0).text(2), dock.main.state.horizons[0]["title"]) == (
        "dune sand",
        "1. Bottom of dune sand",
    )
    assert not (survey / "results").exists()


def test_processing_time_zero_trim_and_leaving_out_show_at_once_and_are_all_undone(
    plugin, survey, open_folder, settle, photograph
):
    def given():
        settle()
        return dock.main.state.described["given"]

    original, dock, page = (survey / "survey.toml").read_bytes(), open_folder(survey), on_page(plugin, "processing")
    choose(dock.main.lines, "L1")
    settle()
    canvas, before = dock.canvas, abs(dock.canvas.picture.value(30, 8))
    page.steps["background"].click()
    assert "background" not in given()["steps"]
    assert canvas.picture.value(30, 8) != pytest.approx(before, rel=0.2)
    page.for_all.click()
    type_in(page.fields["band_mhz"], "30 180")
    assert given()["band_mhz"] == plugin.bench.description["settings"]["processing"]["band_mhz"] == [30, 180]
    page.for_one.click()

    delay_ns = dock.main.state.described["used"]["pulse_delay_ns"]
    page.time_zero_button.click()
    settle()
    assert canvas.picture.view["quantity"] == "raw"
    photograph("processing")
    drag_through(canvas, (30, 20), (30, 24))
    assert (given()["pulse_delay_ns"],) == near(delay_ns + 4)
    page.trim_button.click()
    settle()
    drag_through(canvas, (50, 40), (10, 40))
    assert tuple(given()["trim_m"]) == near(10, 50)
    assert (canvas.view.across.start, canvas.view.across.end) == near(9.5, 50.5)
    page.is_left_out.click()
    assert given()["skip"]
    assert dock.main.caption.text().startswith("Not used")
    assert plugin.survey_layers.group.findLayers()[-1].layer().featureCount() == 2

    for _ in range(5):
        dock.undo.trigger()
    settle()
    assert ((survey / "survey.toml").read_bytes(), dock.undo.isEnabled()) == (original, False)


def test_picks_are_added_moved_removed_carried_and_undone_and_the_preview_follows(plugin, survey, open_folder, settle):
    def at_distance(horizons, distance_m):
        return min(horizons[0]["points"], key=lambda point: abs(point[0] - distance_m))[1]

    def tracked_ns(distance_m):
        settle()
        return at_distance(dock.main.state.horizons, distance_m)

    def saved():
        return [tuple(map(float, row)) for row in rows_of(survey / "picks.csv", "distance_m", "twt_ns")]

    dock, page = open_folder(survey), on_page(plugin, "horizons")
    choose(dock.main.lines, "L1")
    choose(dock.main.quantity, "raw")
    page.seed_button.click()
    before_ns, canvas, below = tracked_ns(20), dock.canvas, dock.second.canvas
    assert (canvas.picture.view["quantity"], below.picture.view["is_preview"]) == ("radargram", True)
    before_m = at_distance(below.picture.view["horizons"], 20)
    click_at(canvas, 20, before_ns + 20)
    assert (tracked_ns(20),) == near(before_ns + 20)
    assert saved() == [near(20, before_ns + 20)]
    assert at_distance(below.picture.view["horizons"], 20) > 1.25 * before_m
    assert "Your picks are used there" in page.note.text()

    drag_through(canvas, (20, before_ns + 20), (40, before_ns + 10))
    assert (tracked_ns(40),) == near(before_ns + 10)
    click_at(canvas, 40, before_ns + 10, RIGHT)
    assert (tracked_ns(20),) == near(before_ns)
    assert saved() == []
    dock.undo.trigger()
    dock.undo.trigger()
    settle()
    assert saved() == [near(20, before_ns + 20)]
    dock.redo.trigger()
    settle()
    assert saved() == [near(40, before_ns + 10)]
    page.carry.click()
    settle()
    assert rows_of(survey / "picks.csv", "line") == [["L1"], ["X1"]]


def test_a_broken_picks_file_is_reported_and_left_alone_and_the_radargram_still_shows(
    plugin, survey, open_folder, settle
):
    broken = "line,layer,distance_m,twt_ns\nL1,one,20,50\n"
    dock, page = open_folder(survey), on_page(plugin, "horizons")
    (survey / "picks.csv").write_text(broken)
    page.seed_button.click()
    settle()
    click_at(dock.canvas, 20, 50)
    settle()
    assert "picks.csv, row 2" in plugin.radar_tab.message.text()
    assert ((survey / "picks.csv").read_text(), dock.canvas.picture is None) == (broken, False)


def test_a_gather_opens_with_its_spectrum_and_its_waves_are_fitted_by_dragging(
    plugin, survey, open_folder, settle, photograph
):
    root = Path(os.environ["GPRMAP_TEST_ROOT"])
    command = [root / ".venv/bin/python", "-m", "radar.velocity.simulated_records", survey / "CMP.rd3"]
    subprocess.run(command, check=True, cwd=root / "tests", env=child_environment(os.environ, sys.platform))
    dock, page = open_folder(survey), on_page(plugin, "velocity")
    choose(dock.main.lines, "CMP")
    settle()
    dock.fit.trigger()
    assert (dock.canvas.picture.view["across"], dock.second.canvas.picture.view["across"]) == ("offset", "velocity")
    for wave, points, true_m_ns in (("air", [(2, 7), (10, 36)], 0.3), ("reflection", [(1.5, 82), (8, 106)], 0.125)):
        choose(page.wave, wave)
        drag_through(dock.canvas, *points)
        page.refine.click()
        settle()
        assert page.tool.curve.velocity_m_ns == pytest.approx(true_m_ns, rel=0.05)
    photograph("velocity")
    page.keep.click()
    settle()
    assert rows_of(survey / "velocity_fits.csv", "line", "wave") == [["CMP", "reflection"]]
    assert [page.fits.topLevelItem(row).text(2) for row in range(page.fits.topLevelItemCount())] == [
        "yours",
        "automatic",
    ]
    choose(dock.main.lines, "L1")
    assert not dock.second.isVisible()


@pytest.mark.skipif(not FRENKE.is_dir(), reason="the reference data in ../shared is not beside this checkout")
@pytest.mark.slow
def test_frenke_goes_from_its_folder_to_a_moisture_map_that_the_command_line_repeats(
    plugin, open_folder, settle, wait_until, tmp_path, monkeypatch
):
    folder = shutil.copytree(FRENKE, tmp_path / "frenke", copy_function=shutil.copyfile)
    for path in (folder, *folder.rglob("*")):
        path.chmod(0o755)
    dock, canvas, page = open_folder(folder), plugin.inspector.dock.canvas, on_page(plugin, "velocity")
    type_in(plugin.run_tab.settings.fields["crs"], "EPSG:2056")
    choose(dock.main.lines, "LINE02")
    dock.tall.setChecked(True)
    settle()
    zoom(canvas, pixel(canvas, 10, 1), 3, Qt.KeyboardModifier.ControlModifier)
    page.lay_button.click()
    drag_through(canvas, (40, 98), (50, 130))  # a clear hyperbola, but from a tree or a mast
    page.refine.click()
    settle()
    assert "through the air" in page.note.text()
    drag_through(canvas, (13, 30), (16, 48))
    page.refine.click()
    settle()
    (automatic,) = dock.main.state.automatic["fits"]
    assert page.tool.curve.velocity_m_ns == pytest.approx(automatic["velocity_m_ns"], rel=0.03)
    page.fits.topLevelItem(0).setSelected(True)
    page.delete.click()  # it rings as a pipe does, which is no point

    choose(dock.main.lines, "CMP")
    settle()
    click_at(dock.second.canvas, 0.09, 62)  # the brightest spot of the velocity spectrum
    page.refine.click()
    settle()
    page.keep.click()
    settle()
    assert rows_of(folder / "velocity_fits.csv", "line", "use") == [["CMP", "yes"], ["LINE02", "no"]]
    velocity_m_ns = float(rows_of(folder / "velocity_fits.csv", "velocity_m_ns")[0][0])

    page = on_page(plugin, "horizons")
    choose(dock.main.lines, "LINE02")
    settle()
    page.delete.click()
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("Gravel base", True))
    page.add.click()
    page.draw_button.click()
    settle()
    drag_through(canvas, (1, 31), (10, 33), (38, 36), (41, 48), (49, 42), (60, 55))
    settle()
    assert [(horizon["title"], bool(horizon["points"])) for horizon in dock.main.state.horizons] == [
        ("Gravel base", True)
    ]

    plugin.radar_tab.run_button.click()
    wait_until(plugin.run_tab.run_button.isEnabled, 120)
    shown = plugin.results_tab.group.layer("map")
    assert shown.name() == "Water content, layer 1 (above Gravel base)"
    station = next(plugin.results_tab.group.layer("stations").getFeatures("line = 'LINE02' and distance_m = 49"))
    permittivity = (0.2998 / velocity_m_ns) ** 2
    by_topp = -0.053 + 0.0292 * permittivity - 5.5e-4 * permittivity**2 + 4.3e-6 * permittivity**3
    assert shown.dataProvider().sample(QgsPointXY(station.geometry().asPoint()), 1)[0] == pytest.approx(
        by_topp, abs=0.001
    )
    assert station["bottom_m"] == pytest.approx(((42 * velocity_m_ns) ** 2 - 1) ** 0.5 / 2, abs=0.06)  # a pixel

    command = [QgsSettings().value("gprmap/engine"), "run", str(folder), f"--out={tmp_path / 'fresh'}", "--jobs=1"]
    # The machine's variables stay: they can choose the BLAS kernel, and so the last digits.
    subprocess.run(command, check=True, capture_output=True, env=child_environment(os.environ, sys.platform))
    for name in ("stations.csv", "maps/water_content_layer1.tif", "maps/bottom_layer1.tif"):
        assert (folder / "results" / "run1" / name).read_bytes() == (tmp_path / "fresh" / name).read_bytes()
