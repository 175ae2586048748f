"""Small widgets that several tabs use."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPalette
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QLabel, QLineEdit, QSizePolicy, QWidget

HINT_COLOUR = QColor("#808080")  # a hint may be the value that is used, so it must be legible on any theme


class ValueField(QLineEdit):
    """A setting that is typed. It takes `count` numbers: 0 for text, and None for any number of them."""

    entered = pyqtSignal(object)  # the value, or None if the field is empty
    refused = pyqtSignal(str)  # why what was typed cannot be read

    def __init__(self, label: str, count: int | None, hint: str = "") -> None:
        super().__init__(placeholderText=hint, accessibleName=label)
        self._label, self._count, colours = label, count, self.palette()
        colours.setColor(QPalette.ColorRole.PlaceholderText, HINT_COLOUR)
        self.setPalette(colours)
        self.editingFinished.connect(self._typed)

    def show_value(self, value: Any) -> None:
        """Show a `value` from the engine, unless the user is typing."""
        if not self.isModified():
            self.setText(value_text(value))

    def _typed(self) -> None:
        if not self.isModified():
            return
        self.setModified(False)
        text = self.text().strip()
        try:
            # Only spaces separate the numbers, so a comma inside one can be a decimal comma.
            numbers = [float(word.rstrip(",;").replace(",", ".")) for word in text.split()] if self._count != 0 else []
        except ValueError:
            self.refused.emit(f'{self._label}: "{text}" was not saved. Give numbers, with spaces between them.')
            return
        value = text if self._count == 0 else numbers[0] if self._count == len(numbers) == 1 else numbers
        self.entered.emit(value if text else None)


class OneLine(QLabel):
    """A text that never changes the layout. What does not fit is cut off, and is in its tooltip."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(Qt.convertFromPlainText(text))

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def paintEvent(self, _: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(" ".join(self.text().split()), Qt.TextElideMode.ElideRight, self.width())
        QPainter(self).drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


def value_text(value: Any) -> str:
    """A setting's `value` as it is typed."""
    values = value if isinstance(value, list) else [] if value is None else [value]
    return " ".join(part if isinstance(part, str) else f"{part:g}" for part in values)


def paragraph(text: str = "") -> QLabel:
    """A label that wraps its plain `text`."""
    return QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)


def row_of(*widgets: QWidget) -> QHBoxLayout:
    """The `widgets` side by side."""
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row


def narrow_box() -> QComboBox:
    """A list to choose from, whose long entries do not widen the panel."""
    return QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)


def layer_box(kind: str) -> QgsMapLayerComboBox:
    """A list of the project's layers of a `kind`, such as "LineLayer". It starts with none chosen."""
    box = QgsMapLayerComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setFilters(getattr(QgsMapLayerProxyModel.Filter, kind))
    box.setAllowEmptyLayer(True)
    box.setLayer(None)
    return box
