"""Looking at sections and holes, and their link to the map, by real mouse events on a 1366 × 768 screen."""

import shutil

import pytest
from hands import LEFT, choose, drag, move, pixel, zoom
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint, QRect
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QFileDialog, QScrollArea


@pytest.fixture
def dock(iface, plugin, results, open_folder, settle):
    """With the results open and the map in degrees, so that every link crosses a change of CRS."""
    plugin.results_tab.opened.emit(results.folder)
    dock = open_folder(results.survey)
    QTest.qWait(300)  # QGIS takes its CRS and extent from the first layers a moment after they load
    degrees, lines = QgsCoordinateReferenceSystem("EPSG:4326"), layer_of(results, "lines")
    QgsProject.instance().setCrs(degrees)
    dock.tall.setChecked(False)
    plugin.inspector.open_line("L1")
    settle()
    extent = QgsCoordinateTransform(lines.crs(), degrees, QgsProject.instance()).transformBoundingBox(lines.extent())
    iface.mapCanvas().setExtent(extent.buffered(extent.width() / 10))
    iface.mapCanvas().refresh()
    QTest.qWait(300)
    return dock


def layer_of(results, name):
    return QgsVectorLayer(f"{results.folder / 'survey.gpkg'}|layername={name}", name, "ogr")


def on_map(iface, results, name, condition):
    layer = layer_of(results, name)
    point = next(layer.getFeatures(condition)).geometry().asPoint()
    point = QgsCoordinateTransform(layer.crs(), QgsProject.instance().crs(), QgsProject.instance()).transform(point)
    return point, iface.mapCanvas().getCoordinateTransform().transform(point).toQPointF().toPoint()


def station(results, distance_m):
    return next(layer_of(results, "stations").getFeatures(f"line = 'L1' and distance_m = {distance_m} and layer = 1"))


def test_a_click_opens_a_line_and_the_cursor_is_linked_both_ways(iface, plugin, dock, results, settle):
    _, at = on_map(iface, results, "stations", "line = 'L2' and distance_m = 14")
    QTest.mouseClick(iface.mapCanvas().viewport(), LEFT, pos=at)
    settle()
    canvas = dock.canvas
    assert canvas.picture.view["line"] == "L2"

    _, at = on_map(iface, results, "stations", "line = 'L2' and distance_m = 20")
    move(iface.mapCanvas().viewport(), at)
    assert canvas.cursor_at == pytest.approx(20, abs=1)

    point, _ = on_map(iface, results, "stations", "line = 'L2' and distance_m = 30")
    move(canvas, canvas.view.to_screen(30, canvas.view.down.value(0.5)))
    assert plugin.inspector.marker.isVisible()
    assert plugin.inspector.marker.center().distance(point) < 3e-6  # degrees, which is 0.3 m


def test_a_click_on_a_hole_shows_its_samples_in_a_window_that_is_all_on_the_screen(
    iface, plugin, dock, results, settle
):
    window = plugin.inspector.hole_window
    window.move(1200, 600)
    QTest.mouseClick(iface.mapCanvas().viewport(), LEFT, pos=on_map(iface, results, "holes", "hole = 'L1-01'")[1])
    settle()
    assert (window.windowTitle(), dock.main.line) == ("Hole L1-01", "L1")
    assert "on line L1" in window.caption.text()
    assert window.picture.pixmap().width() > 300
    assert QRect(0, 0, 1366, 768).contains(window.frameGeometry())


def test_the_cursor_reads_out_the_time_the_depth_and_the_value_on_any_axis(dock, results, settle):
    at, canvas = station(results, 30), dock.canvas
    choose(dock.main.quantity, "water_content")
    for axis, level in (("time", at["twt_ns"]), ("elevation", at["elevation_m"] - at["bottom_m"])):
        choose(dock.main.axis, axis)
        settle()
        move(canvas, canvas.view.to_screen(30, level) + QPoint(0, -3))
        place, time, depth, value = dock.position.text().split(", ")
        assert (place, value.rpartition(" ")[0]) == ("30.0 m", "Water content (m³/m³)")
        assert [float(time.split()[0]), float(depth.split()[0])] == pytest.approx(
            [at["twt_ns"], at["bottom_m"]], rel=0.08
        )
        assert float(value.split()[-1]) == pytest.approx(at["water_content"], abs=0.04)  # the layer's mean
        assert dock.position.fontMetrics().size(0, dock.position.text()).width() < dock.position.width()
    assert canvas.view.down.start > canvas.view.down.end  # up is higher


def test_the_wheel_zooms_about_the_mouse_and_a_drag_pans(dock):
    canvas = dock.canvas
    at = pixel(canvas, 45, 50)
    zoom(canvas, at, 8)
    assert canvas.view.across.end - canvas.view.across.start == pytest.approx(61 * 0.8**8, rel=0.02)
    assert canvas.view.to_section(at)[0] == pytest.approx(45, abs=0.15)
    drag(canvas, at, at - QPoint(100, 0))
    assert canvas.view.to_section(at - QPoint(100, 0))[0] == pytest.approx(45, abs=0.15)


def test_the_display_changes_what_is_painted(plugin, dock, results, settle):
    def colours(distance_m, twt_ns):
        image, at = dock.canvas.grab().toImage(), pixel(dock.canvas, distance_m, twt_ns)
        return [image.pixelColor(at + QPoint(0, rows)) for rows in range(-9, 10)]

    page, on_echo = plugin.radar_tab.display, (15, station(results, 15)["twt_ns"])
    dock.canvas.set_cursor(None)
    assert any(colour.saturation() > 150 for colour in colours(*on_echo))
    page.switches["horizons"].click()
    assert not any(colour.saturation() for colour in colours(*on_echo))
    choose(page.colours, "blue_red")
    settle()
    assert {colour.red() > colour.blue() for colour in colours(*on_echo) if colour.saturation() > 150} == {True, False}
    choose(page.colours, "gray")
    page.switches["horizons"].click()
    page.trace.click()
    move(dock.canvas, pixel(dock.canvas, *on_echo))
    settle()
    assert dock.trace.isVisible()
    assert 60 < max(page.spectrum.points, key=lambda point: point[1])[0] < 130  # MHz
    page.trace.click()


def test_a_water_level_is_drawn_on_its_hole(dock, settle):
    choose(dock.main.axis, "depth")
    settle()
    canvas = dock.canvas
    hole = canvas.picture.view["holes"][1]
    level = sum(hole["levels"][:2]) / 2

    def colour_above_the_level():
        return canvas.grab().toImage().pixelColor(pixel(canvas, hole["distance_m"], level) + QPoint(2, -7)).name()

    assert colour_above_the_level() != "#0072b2"
    hole["water_levels"] = [level]
    assert colour_above_the_level() == "#0072b2"


def test_another_date_is_shown_beside_this_one_and_zooms_with_it(dock, survey, settle, monkeypatch):
    for path in (survey / "radar").glob("L2.r*"):
        shutil.copy(path, path.with_stem("L1"))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(survey))
    dock.compare.trigger()
    choose(dock.second.date, "Another date…")
    settle()
    here, there = dock.canvas, dock.second.canvas
    assert (there.picture.view["line"], dock.second.state.horizons) == ("L1", [])
    assert here.picture.trace(20) != there.picture.trace(20)
    zoom(here, pixel(here, 20, 50), 4)
    assert there.view.across.start == pytest.approx(here.view.across.start, abs=0.01)
    choose(dock.second.date, "This survey")
    choose(dock.second.lines, "X1")
    settle()
    assert dock.second.state.tracked["crossings"][0]["line"] == "L1"


def test_every_control_is_on_a_small_screen(iface, plugin, dock):
    window, tab = iface.mainWindow(), plugin.radar_tab
    for is_stacked in (False, True):
        dock.show_beside("preview", "depth", is_stacked)
        for page in (tab.display, tab.processing, tab.velocity, tab.horizons, tab.ties):
            tab.show_page(page)
            QTest.qWait(30)
            assert (window.width(), window.height()) == (1366, 705)
            assert not any(area.horizontalScrollBar().isVisible() for area in tab.findChildren(QScrollArea))
            controls = [widget for widget in dock.findChildren((QAbstractButton, QComboBox)) if widget.isVisible()]
            assert all(widget.visibleRegion().boundingRect() == widget.rect() for widget in controls)
            assert not any("ext_button" in widget.objectName() for widget in controls)
        assert dock.canvas.view.frame.height() > 180
