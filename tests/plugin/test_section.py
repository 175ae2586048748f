"""The section dock, the hole window and their link to the map, driven by real mouse events."""

import csv

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QMouseEvent, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

LEFT, RIGHT, NONE = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.MouseButton.NoButton
PLAIN = Qt.KeyboardModifier.NoModifier


@pytest.fixture
def inspector(iface, plugin, results, survey, settle):
    """With the map in degrees, so that every link crosses a change of CRS."""
    QTest.qWait(300)  # QGIS takes its CRS and extent from the first layers a moment after they load
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    QgsProject.instance().setCrs(degrees)
    lines = layer_of(results, "lines")
    extent = QgsCoordinateTransform(lines.crs(), degrees, QgsProject.instance()).transformBoundingBox(lines.extent())
    iface.mapCanvas().setExtent(extent.buffered(extent.width() / 5))
    iface.mapCanvas().refresh()
    QTest.qWait(300)
    plugin.inspector.set_results(results.folder, survey)
    plugin.inspector.activate_tool()
    yield plugin.inspector
    plugin.inspector.dock.correct.setChecked(False)
    settle()
    plugin.inspector.dock.hide()
    plugin.inspector.hole_window.hide()


@pytest.fixture
def dock(inspector, settle):
    inspector.open_line("L1")
    settle()
    inspector.dock.fit.trigger()
    return inspector.dock


def layer_of(results, name):
    return QgsVectorLayer(f"{results.folder / 'survey.gpkg'}|layername={name}", name, "ogr")


def on_map(iface, results, name, condition):
    layer = layer_of(results, name)
    point = next(layer.getFeatures(condition)).geometry().asPoint()
    point = QgsCoordinateTransform(layer.crs(), QgsProject.instance().crs(), QgsProject.instance()).transform(point)
    return point, iface.mapCanvas().getCoordinateTransform().transform(point).toQPointF().toPoint()


def move(widget, point, buttons=NONE):
    QApplication.sendEvent(widget, QMouseEvent(QEvent.Type.MouseMove, QPointF(point), NONE, buttons, PLAIN))


def drag(widget, start, end):
    QTest.mousePress(widget, LEFT, pos=start)
    move(widget, end, LEFT)
    QTest.mouseRelease(widget, LEFT, pos=end)


def zoom(canvas, point, notches):
    turn = QPoint(0, 120 * notches)
    QApplication.sendEvent(
        canvas, QWheelEvent(point, point, QPoint(), turn, NONE, PLAIN, Qt.ScrollPhase.NoScrollPhase, False)
    )


def choose(box, key):
    box.setCurrentIndex(box.findData(key))
    box.activated.emit(box.currentIndex())


def saved_picks(survey):
    with (survey / "picks.csv").open(encoding="utf-8-sig") as file:
        return [(row["line"], float(row["distance_m"]), float(row["twt_ns"])) for row in csv.DictReader(file)]


def test_a_click_opens_a_line_and_the_cursor_is_linked_both_ways(iface, inspector, results, settle):
    _, pixel = on_map(iface, results, "stations", "line = 'L2' and distance_m = 14")
    QTest.mouseClick(iface.mapCanvas().viewport(), LEFT, pos=pixel)
    settle()
    canvas = inspector.dock.canvas
    assert inspector.dock.isVisible(), (pixel, iface.mapCanvas().size(), inspector.hole_window.windowTitle())
    assert canvas.section["line"] == "L2"

    _, pixel = on_map(iface, results, "stations", "line = 'L2' and distance_m = 20")
    move(iface.mapCanvas().viewport(), pixel)
    assert canvas.cursor_m == pytest.approx(20, abs=1)

    point, _ = on_map(iface, results, "stations", "line = 'L2' and distance_m = 30")
    move(canvas, canvas.view.to_screen(30, canvas.view.down.value(0.5)))
    assert inspector.marker.isVisible()
    assert inspector.marker.center().distance(point) < 3e-6  # degrees, which is 0.3 m


def test_a_click_on_a_hole_shows_its_samples(iface, inspector, results, settle):
    _, pixel = on_map(iface, results, "holes", "hole = 'L1-01'")
    QTest.mouseClick(iface.mapCanvas().viewport(), LEFT, pos=pixel)
    settle()
    assert inspector.hole_window.windowTitle() == "Hole L1-01"
    assert "on line L1" in inspector.hole_window.caption.text()
    assert inspector.hole_window.picture.pixmap().width() > 300


def test_quantity_and_axis_switch_and_the_legend_has_units(dock, results, settle):
    choose(dock.quantity, "water_content")
    choose(dock.axis, "elevation")
    settle()
    station = next(layer_of(results, "stations").getFeatures("line = 'L1' and distance_m = 0 and layer = 1"))
    assert dock.canvas.section["legend"]["label"] == "Water content (m³/m³)"
    assert dock.canvas.section["horizons"][0][0][1] == pytest.approx(station["elevation_m"] - station["bottom_m"])
    assert dock.canvas.view.down.start > dock.canvas.view.down.end  # up is higher


def test_a_line_of_20000_traces_zooms_about_the_mouse_and_pans_to_single_traces(dock):
    canvas, image = dock.canvas, QImage(20_000, 300, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    for row in range(300):
        image.setPixelColor(15_000, row, QColor("black"))
    plain = {"extent": [0, 10_000, 100, 0], "horizons": [], "holes": [], "legend": None}
    canvas.show_section(canvas.section | plain, image)
    canvas.set_cursor_distance(None)
    at = canvas.view.to_screen(7500.25, 50)
    zoom(canvas, at, 28)
    assert canvas.view.across.end - canvas.view.across.start < 25
    assert canvas.grab().toImage().pixelColor(at.toPoint()).lightness() < 60
    drag(canvas, at.toPoint(), at.toPoint() - QPoint(100, 0))
    canvas.set_cursor_distance(None)
    assert canvas.grab().toImage().pixelColor(at.toPoint() - QPoint(100, 0)).lightness() < 60
    assert canvas.grab().toImage().pixelColor(at.toPoint()).lightness() > 200


def test_picks_are_added_moved_removed_and_undone_and_the_line_follows_at_once(dock, survey, settle):
    def at(distance_m, twt_ns):
        return canvas.view.to_screen(distance_m, twt_ns).toPoint()

    def tracked_ns(distance_m):
        settle()
        return min(canvas.section["horizons"][0], key=lambda point: abs(point[0] - distance_m))[1]

    def near(*expected):
        return pytest.approx(expected, abs=1)  # a pixel

    canvas = dock.canvas
    dock.correct.trigger()
    before_ns = tracked_ns(20)
    QTest.mouseClick(canvas, LEFT, pos=at(20, before_ns + 20))
    assert (tracked_ns(20),) == near(before_ns + 20)
    assert [pick[1:] for pick in saved_picks(survey)] == [near(20, before_ns + 20)]

    drag(canvas, at(20, before_ns + 20), at(30, before_ns + 30))
    assert (tracked_ns(30),) == near(before_ns + 30)
    QTest.mouseClick(canvas, RIGHT, pos=at(30, before_ns + 30))
    assert (tracked_ns(20),) == near(before_ns)
    assert saved_picks(survey) == []

    dock.undo.trigger()
    dock.undo.trigger()
    settle()
    assert [pick[1:] for pick in saved_picks(survey)] == [near(20, before_ns + 20)]
    dock.redo.trigger()
    settle()
    assert [pick[1:] for pick in saved_picks(survey)] == [near(30, before_ns + 30)]


def test_a_broken_picks_file_is_reported_and_left_alone(dock, survey, settle):
    broken = "line,layer,distance_m,twt_ns\nL1,one,20,50\n"
    (survey / "picks.csv").write_text(broken)
    dock.correct.trigger()
    settle()
    assert "picks.csv, row 2" in dock.status.text()
    assert not dock.correct.isChecked()
    assert (survey / "picks.csv").read_text() == broken


def test_a_water_level_is_drawn_on_its_hole(dock):
    canvas = dock.canvas
    hole = canvas.section["holes"][1]
    level = sum(hole["levels"][:2]) / 2

    def colour_above_the_level():
        tip = canvas.view.to_screen(hole["distance_m"], level).toPoint()
        return canvas.grab().toImage().pixelColor(tip + QPoint(2, -7)).name()

    assert colour_above_the_level() != "#0072b2"
    hole["water_levels"] = [level]
    assert colour_above_the_level() == "#0072b2"
