"""A hole's samples against the radar's estimate."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage, QPixmap
from qgis.PyQt.QtWidgets import QDialog, QLabel, QLayout, QVBoxLayout, QWidget

from ..fields import paragraph
from ..workbench.bench import Workbench

PICTURE_SHARE = 0.62  # the most of the screen's height, which leaves room for the caption and the title bar
TITLE_BAR_PX = 40


class HoleWindow(QDialog):
    """Shows the engine's figure of one hole, from the results of a `bench`."""

    def __init__(self, bench: Workbench, parent: QWidget) -> None:
        super().__init__(parent)
        self._bench = bench
        self.picture, self.caption = QLabel(), paragraph()
        self.caption.setMinimumWidth(300)
        column = QVBoxLayout(self)
        column.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        column.addWidget(self.picture)
        column.addWidget(self.caption)

    def open_hole(self, name: str) -> None:
        """Bring the window to the front, and show the hole `name`."""
        self.setWindowTitle(f"Hole {name}")
        self.picture.clear()
        self.caption.setText("Loading…")
        self.show()
        self.raise_()
        path = self._bench.new_path().with_suffix(".png")
        params = {"results": str(self._bench.source.results), "hole": name, "image_path": str(path)}
        self._bench.session.request("hole_view", params, lambda answer: self._show(answer, path), self.caption.setText)

    def _show(self, answer: dict[str, Any], path: Path) -> None:
        image, screen = QImage(str(path)), self.screen().availableGeometry()
        path.unlink()
        if self.windowTitle() != f"Hole {answer['hole']}":
            return
        height_px = min(image.height(), round(PICTURE_SHARE * screen.height()))
        self.picture.setPixmap(
            QPixmap.fromImage(image.scaledToHeight(height_px, Qt.TransformationMode.SmoothTransformation))
        )
        self.caption.setText(answer["caption"])
        self.layout().activate()
        self.move(
            max(min(self.x(), screen.right() - self.frameGeometry().width()), screen.left()),
            max(min(self.y(), screen.bottom() - self.height() - TITLE_BAR_PX), screen.top()),
        )
