"""A hole's samples against the radar's estimate."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage, QPixmap
from qgis.PyQt.QtWidgets import QDialog, QLabel, QLayout, QVBoxLayout, QWidget

from ..engine.session import EngineSession


class HoleWindow(QDialog):
    """Shows the engine's figure of one hole, which it hands over as a file in the `scratch` folder."""

    def __init__(self, session: EngineSession, scratch: Path, parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._path = session, scratch / "hole.png"
        self.picture, self.caption = QLabel(), QLabel()
        self.caption.setTextFormat(Qt.TextFormat.PlainText)
        self.caption.setWordWrap(True)
        self.caption.setMinimumWidth(300)
        column = QVBoxLayout(self)
        column.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        column.addWidget(self.picture)
        column.addWidget(self.caption)

    def open_hole(self, results: Path, name: str) -> None:
        """Bring the window to the front, and show the hole `name` of the run in the folder `results`."""
        self.setWindowTitle(f"Hole {name}")
        self.picture.clear()
        self.caption.setText("Loading…")
        self.show()
        self.raise_()
        params = {"results": str(results), "hole": name, "image_path": str(self._path)}
        self._session.request("hole_view", params, self._show, self.caption.setText)

    def _show(self, answer: dict[str, Any]) -> None:
        if self.windowTitle() == f"Hole {answer['hole']}":
            # QPixmap would cache by file name, and show the last hole again.
            self.picture.setPixmap(QPixmap.fromImage(QImage(str(self._path))))
            self.caption.setText(answer["caption"])
