import time

import pytest
from gprmap_qgis.plan.tab import PlanTab
from qgis import utils
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

X, Y = 438_000, 4_349_000


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        QTest.qWait(20)


@pytest.fixture
def tab(iface, plugin):
    tab = PlanTab(iface, plugin.session)
    yield tab
    tab.cleanup()
    QgsProject.instance().clear()


def add_box(name, west, south, east, north):
    layer, feature = QgsVectorLayer("Polygon?crs=EPSG:32649", name, "memory"), QgsFeature()
    feature.setGeometry(QgsGeometry.fromRect(QgsRectangle(X + west, Y + south, X + east, Y + north)))
    layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def plan_panel(tab):
    utils.iface.setActiveLayer(add_box("panel", 0, 0, 900, 400))
    tab.form.spacing.setText("100")
    tab.selected_button.click()
    wait_for(tab.export_button.isEnabled)


def test_the_preview_follows_the_settings_and_explains_bad_ones(tab):
    plan_panel(tab)
    assert tab.status.text() == "Lines: 4 (3,600 m, bearing 90°)\nHoles: 72    Samples: 720"
    tab.form.obstacles.setLayer(add_box("road", 400, 0, 500, 400))
    wait_for(tab.export_button.isEnabled)
    assert "Lines: 8 (3,200 m" in tab.status.text()
    tab.form.spacing.setText("wide")
    wait_for(lambda: "cannot be read" in tab.status.text())
    assert not tab.export_button.isEnabled()
    assert tab.preview.lines.numberOfVertices() == 0


def test_an_area_drawn_in_degrees_is_previewed_in_place(tab):
    canvas = utils.iface.mapCanvas()
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    canvas.setExtent(QgsRectangle(110.10, 39.40, 110.11, 39.41))
    tab.draw_button.click()
    for corner in ((20, 20), (220, 20), (220, 120), (20, 120)):
        QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(*corner))
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.RightButton)
    wait_for(tab.export_button.isEnabled)
    assert tab.plan["crs"] == "EPSG:32649"
    centre = canvas.getCoordinateTransform().transform(tab.preview.holes.asGeometry().boundingBox().center())
    assert (centre.x(), centre.y()) == pytest.approx((120, 70), abs=3)
    assert not tab.draw_button.isChecked()


def test_edited_lines_are_exported_with_their_holes_laid_again(tab, tmp_path, monkeypatch):
    plan_panel(tab)
    tab.edit_button.click()
    layer = utils.iface.activeLayer()
    layer.deleteFeature(next(layer.getFeatures()).id())
    wait_for(lambda: "Holes: 54" in tab.status.text())
    folder, created = tmp_path / "五月 survey", []
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))
    tab.survey_created.connect(created.append)
    tab.export_button.click()
    wait_for(lambda: created == [str(folder)])
    saved = QgsVectorLayer(str(folder / "lines.gpkg"))
    assert [line["line"] for line in saved.getFeatures()] == ["L2", "L3", "L4"]
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Yes)
    tab.edit_button.click()
    wait_for(lambda: "Holes: 72" in tab.status.text())
    assert tab.form.spacing.isEnabled()


def test_holes_are_suggested_only_from_results(tab, tmp_path):
    assert not tab.next_holes.suggest_button.isEnabled()
    tab.set_results(tmp_path)
    tab.next_holes.suggest_button.click()
    wait_for(lambda: "no gprmap results" in tab.next_holes.status.text())
