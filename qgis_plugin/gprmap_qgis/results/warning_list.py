"""Every warning of a run, as text with links."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.PyQt.QtCore import QUrl, pyqtSignal
from qgis.PyQt.QtWidgets import QTextBrowser

from ..wording import in_panel_words

MARKS = {"serious": ("Serious", "#d32f2f"), "check": ("Check", "#b26a00"), "note": ("Note", "#6b7785")}
MOST_LINKS = 12


class WarningList(QTextBrowser):
    """Its signals tell which link was clicked."""

    line_wanted = pyqtSignal(str, object)  # the name, and a distance along it or None
    hole_wanted = pyqtSignal(str)
    layer_wanted = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__(openLinks=False, minimumHeight=130)
        self._links: list[tuple[Any, tuple[Any, ...]]] = []
        self.anchorClicked.connect(self._follow)

    def show_warnings(self, facts: list[str], warnings: list[dict[str, Any]]) -> None:
        """Show some `facts`, and under them the engine's `warnings`. One with only its "text" has no links."""
        self._links = []
        heading = f"{len(warnings) or 'No'} warning{'s' * (len(warnings) != 1)}" + ", the worst first" * (
            len(warnings) > 1
        )
        parts = ["<br>".join(map(escape, facts)), f"<b>{heading}</b>", *map(self._html, warnings)]
        self.setHtml("".join(f'<p style="margin: 0 0 6px">{part}</p>' for part in parts if part))

    def _html(self, warning: dict[str, Any]) -> str:
        word, ink = MARKS[warning.get("severity", "check")]
        links: list[tuple[Any, ...]] = [
            *((f"line {name}", self.line_wanted, name, warning["distance_m"]) for name in warning.get("lines", [])),
            *((f"hole {name}", self.hole_wanted, name) for name in warning.get("holes", [])),
            *[(f"layer {warning.get('layer')}", self.layer_wanted, warning.get("layer"))] * bool(warning.get("layer")),
        ]
        anchors = []
        for title, signal, *arguments in links[:MOST_LINKS]:
            anchors.append(f'<a href="link:{len(self._links)}">{escape(title)}</a>')
            self._links.append((signal, tuple(arguments)))
        text = escape(in_panel_words(warning["text"]))
        return f'<b style="color: {ink}">{word}:</b> {text}' + f" Show {', '.join(anchors)}." * bool(anchors)

    def _follow(self, url: QUrl) -> None:
        signal, arguments = self._links[int(url.path())]
        signal.emit(*arguments)
