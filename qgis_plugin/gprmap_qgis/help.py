"""The plugin's icon, and the manual that it carries."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QIcon, QImage, QTextDocument
from qgis.PyQt.QtWidgets import QDialog, QPushButton, QTextBrowser, QVBoxLayout, QWidget

from .fields import row_of

HOME = Path(__file__).parent
FIRST_PAGE = "qgis.md"
PICTURE_WIDTH_PX = 800


def icon() -> QIcon:
    """The plugin's."""
    return QIcon(str(HOME / "icon.svg"))


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl) -> Any:
        content = super().loadResource(kind, name)
        if kind == QTextDocument.ResourceType.ImageResource and content:
            image = QImage.fromData(content)
            width_px = min(image.width(), PICTURE_WIDTH_PX)
            return image.scaledToWidth(width_px, Qt.TransformationMode.SmoothTransformation)
        return content


class HelpWindow(QDialog):
    """Shows the manual over a `parent` window. It needs no internet."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, windowTitle="gprmap help")
        self.pages, back = _Pages(openExternalLinks=True), QPushButton("Back", enabled=False)
        home, close = QPushButton("First page"), QPushButton("Close", default=True)
        column, buttons = QVBoxLayout(self), row_of(back, home, close)
        buttons.insertStretch(2)
        column.addWidget(self.pages)
        column.addLayout(buttons)
        self.pages.backwardAvailable.connect(back.setEnabled)
        back.clicked.connect(self.pages.backward)
        home.clicked.connect(self.start)
        close.clicked.connect(self.close)
        self.resize(PICTURE_WIDTH_PX + 70, 620)

    def start(self) -> None:
        """Show the page about the plugin."""
        self.pages.setSource(QUrl.fromLocalFile(str(HOME / "manual" / FIRST_PAGE)))
        self.show()
        self.raise_()
