import os
import subprocess
from pathlib import Path

import pytest
from hands import type_in
from qgis import processing
from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsProject, QgsSettings, QgsVectorLayer


@pytest.fixture
def engine(plugin, tmp_path):
    working = QgsSettings().value("gprmap/engine")
    QgsSettings().setValue("gprmap/engine", str(tmp_path / "engine"))
    plugin.background.stop()
    yield tmp_path / "engine"
    QgsSettings().setValue("gprmap/engine", working)


def report_of_run(tab, folder, wait_until):
    tab.folder.setFilePath(str(folder))
    tab.run_button.click()
    wait_until(tab.run_button.isEnabled, 20)
    return tab.report.toPlainText()


def test_a_missing_engine_is_reported(plugin, engine, tmp_path, wait_until):
    assert "was not found" in report_of_run(plugin.run_tab, tmp_path, wait_until)


def test_a_crash_shows_the_engines_last_words(plugin, engine, tmp_path, wait_until):
    engine.write_text("#!/bin/sh\necho out of memory >&2\nkill -9 $$\n")
    engine.chmod(0o755)
    assert "out of memory" in report_of_run(plugin.run_tab, tmp_path, wait_until)


def engine_processes():
    commands = []
    for path in Path("/proc").glob("[0-9]*"):
        try:
            if os.environ["GPRMAP_TEST_WORK"].encode() in (path / "environ").read_bytes():
                commands.append((path / "cmdline").read_bytes())
        except OSError:
            continue
    return [command for command in commands if command.endswith(b"serve\0") or b"multiprocessing" in command]


def test_cancel_ends_the_workers_too_and_leaves_no_results(plugin, survey, wait_until):
    tab = plugin.run_tab
    tab.folder.setFilePath(str(survey))
    tab.run_button.click()
    # Any later step will do, since one can be over between two looks.
    wait_until(lambda: tab.progress.format() not in ("Starting", "Reading radar files"), 120)
    assert engine_processes()
    tab.cancel_button.click()
    wait_until(lambda: tab.run_button.isEnabled() and not engine_processes(), 30)
    assert tab.report.toPlainText() == "Cancelled."
    assert not list(survey.rglob("summary.json"))


def test_problems_are_listed_and_settings_are_saved_beside_the_users_own(plugin, survey, settle):
    def enter(key, text):
        type_in(tab.settings.fields[key], text)
        settle()

    tab = plugin.run_tab
    (survey / "picks.csv").write_text("line,layer,distance_m,twt_ns\nL9,1,5,50\n")
    tab.folder.setFilePath(str(survey))
    tab.check_button.click()
    settle()
    assert "Problem: picks.csv, row 2" in tab.report.toPlainText()
    assert tab.settings.fields["maps.slice_edges_m"].text() == "0 1"
    enter("maps.cell_size_m", "2,5")
    saved = (survey / "survey.toml").read_text()
    assert "# my own note" in saved
    assert "cell_size_m = 2.5" in saved
    enter("processing.band_mhz", "200 40")
    assert (survey / "survey.toml").read_text() == saved


def test_a_file_with_no_gps_is_assigned_to_a_drawn_line(iface, plugin, survey, results, settle):
    tab, drawn, feature = plugin.run_tab, QgsVectorLayer("LineString?crs=EPSG:32649", "drawn", "memory"), QgsFeature()
    lines = QgsVectorLayer(f"{results.folder / 'survey.gpkg'}|layername=lines")
    feature.setGeometry(QgsGeometry(next(lines.getFeatures("line = 'L2'")).geometry()))
    drawn.dataProvider().addFeature(feature)
    iface.setActiveLayer(QgsProject.instance().addMapLayer(drawn))
    drawn.selectAll()
    (survey / "radar" / "L2.cor").unlink()
    tab.folder.setFilePath(str(survey))
    tab.check_button.click()
    settle()
    assert "L2: no coordinates" in tab.report.toPlainText()
    for is_reversed in (False, True):
        tab.radar_line.setCurrentText("L2")
        tab.is_reversed.setChecked(is_reversed)
        tab.assign_button.click()
        settle()
        assert f"reversed = {str(is_reversed).lower()}" in (survey / "survey.toml").read_text()
    assert "Nothing would stop a run." in tab.report.toPlainText()
    assert "no coordinates" not in tab.report.toPlainText()
    QgsProject.instance().removeMapLayer(drawn)


def test_every_algorithm_has_help_and_layout_and_calibrate_work(plugin, tmp_path):
    algorithms = QgsApplication.processingRegistry().providerById("gprmap").algorithms()
    assert sorted(algorithm.name() for algorithm in algorithms) == ["calibrate", "compare", "layout", "run"]
    assert all(
        algorithm.shortHelpString() and all(p.help() for p in algorithm.parameterDefinitions())
        for algorithm in algorithms
    )

    area, feature = QgsVectorLayer("Polygon?crs=EPSG:32649", "area", "memory"), QgsFeature()
    corners = "438000 4349000, 438900 4349000, 438900 4349400, 438000 4349400, 438000 4349000"
    feature.setGeometry(QgsGeometry.fromWkt(f"POLYGON(({corners}))"))
    area.dataProvider().addFeature(feature)
    laid = processing.run("gprmap:layout", {"AREA": area, "LINE_SPACING_M": "100", "OUTPUT": str(tmp_path / "plan")})
    assert QgsVectorLayer(laid["LINES"]).featureCount() == 4

    (tmp_path / "pairs.csv").write_text("soil,permittivity,water_content\nsand,4,0.05\nsand,9,0.16\n")
    settings = Path(QgsApplication.qgisSettingsDirPath()) / "QGIS" / "QGIS3.ini"
    QgsSettings().sync()
    # qgis_process reads the default profile under this folder.
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(settings.parents[3])}
    command = [
        "qgis_process.bin",
        "run",
        "gprmap:calibrate",
        f"--TABLE={tmp_path}/pairs.csv",
        f"--OUTPUT={tmp_path}/c.toml",
    ]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert (tmp_path / "c.toml").exists(), done.stderr
