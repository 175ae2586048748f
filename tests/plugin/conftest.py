"""These tests run inside QGIS: bash tests/plugin/run_in_qgis.sh [tests/plugin/test_run.py]"""

import os
import shutil
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from qgis import utils
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget

SIMULATED_SURVEY = Path(os.environ["GPRMAP_TEST_WORK"]) / "site" / "survey"


@pytest.fixture(autouse=True)
def no_error_in_a_slot(monkeypatch):
    """QGIS would only show a dialog."""
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _traceback: errors.append(error))
    yield
    if errors:
        raise errors[0]


@pytest.fixture(scope="session")
def iface():
    utils.iface.mainWindow().setGeometry(0, 0, 1366, 705)  # what a taskbar and a title bar leave of the screen
    utils.iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    utils.iface.messageBar().clearWidgets()
    QTest.qWait(200)
    return utils.iface


@pytest.fixture
def plugin(iface):
    return utils.plugins["gprmap_qgis"]


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition, seconds):
        end = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < end, f"Still waiting after {seconds} s"
            QTest.qWait(20)

    return wait


@pytest.fixture
def settle(plugin, wait_until):
    return lambda: wait_until(lambda: not (plugin.session.is_busy or plugin.background.is_busy), 120)


@pytest.fixture
def open_folder(plugin, settle):
    """Chooses a survey folder, and turns to the Radar tab, as a user does."""

    def open_(folder):
        plugin.run_tab.folder.setFilePath(str(folder))
        plugin.run_tab.check_button.click()
        plugin.tabs.setCurrentWidget(plugin.radar_tab)
        plugin.inspector.dock.show()
        settle()
        return plugin.inspector.dock

    yield open_
    dock = plugin.inspector.dock
    plugin.radar_tab.show_page(plugin.radar_tab.display)
    plugin.tabs.setCurrentIndex(1)
    for pane in (dock.main, dock.second):
        pane.choose(quantity="radargram", axis="time")
    dock.compare.setChecked(False)
    dock.canvas.show_all()
    dock.hide()
    plugin.inspector.hole_window.hide()
    settle()


@pytest.fixture
def photograph(iface):
    """GPRMAP_SCREENSHOTS names a folder for the docs' pictures."""

    def save(name):
        if folder := os.environ.get("GPRMAP_SCREENSHOTS"):
            iface.messageBar().clearWidgets()
            QTest.qWait(1200)
            iface.mainWindow().grab().save(str(Path(folder) / f"qgis-{name}.png"))

    return save


@pytest.fixture
def survey(tmp_path):
    return shutil.copytree(SIMULATED_SURVEY, tmp_path / "矿区 survey")


@pytest.fixture(scope="session")
def results(iface, wait_until, tmp_path_factory):
    survey, tab = (
        shutil.copytree(SIMULATED_SURVEY, tmp_path_factory.mktemp("run") / "survey"),
        utils.plugins["gprmap_qgis"].run_tab,
    )
    tab.folder.setFilePath(str(survey))
    tab.run_button.click()
    wait_until(tab.run_button.isEnabled, 240)
    assert (survey / "results/run1/summary.json").exists(), tab.report.toPlainText()
    return SimpleNamespace(folder=survey / "results/run1", survey=survey)
