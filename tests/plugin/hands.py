"""What a user does with the mouse and the keyboard, as real events."""

from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

LEFT, RIGHT, NONE = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.MouseButton.NoButton
PLAIN = Qt.KeyboardModifier.NoModifier


def move(widget, point, buttons=NONE):
    QApplication.sendEvent(widget, QMouseEvent(QEvent.Type.MouseMove, QPointF(point), NONE, buttons, PLAIN))


def drag(widget, start, *path):
    QTest.mousePress(widget, LEFT, pos=start)
    for point in path:
        move(widget, point, LEFT)
    QTest.mouseRelease(widget, LEFT, pos=path[-1])


def pixel(canvas, across, level):
    return canvas.view.to_screen(across, level).toPoint()


def click_at(canvas, across, level, button=LEFT):
    QTest.mouseClick(canvas, button, pos=pixel(canvas, across, level))


def drag_through(canvas, *points):
    drag(canvas, *(pixel(canvas, *point) for point in points))


def zoom(canvas, point, notches, modifier=PLAIN):
    turn, point = QPoint(0, 120 * notches), QPointF(point)
    QApplication.sendEvent(
        canvas, QWheelEvent(point, point, QPoint(), turn, NONE, modifier, Qt.ScrollPhase.NoScrollPhase, False)
    )


def choose(box, key):
    """By the entry's data, or else by its text."""
    index = max(box.findData(key), box.findText(key))
    assert index >= 0, key
    assert box.model().item(index).isEnabled(), key
    box.setCurrentIndex(index)
    box.activated.emit(index)


def type_in(field, text):
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def legend_values(raster):
    return [stop.value for stop in raster.renderer().shader().rasterShaderFunction().colorRampItemList()]


def canvas_colour(canvas, point):
    """What the user sees at a point of the map."""
    canvas.refreshAllLayers()
    QTest.qWait(200)
    canvas.waitWhileRendering()
    place = canvas.getCoordinateTransform().transform(point)
    return canvas.viewport().grab().toImage().pixelColor(round(place.x()), round(place.y()))
