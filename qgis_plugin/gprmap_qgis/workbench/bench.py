"""The survey that is being worked on: what the engine says of it, and the user's edits with their undo."""

from __future__ import annotations

import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, Callable

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..engine.session import EngineSession
from ..section.picture import Picture
from .source import Source, summary_of

Answer = dict[str, Any]


@dataclass
class LineState:
    """The engine's latest answers about one recording. Each is empty until it has come."""

    described: Answer = field(default_factory=dict)  # its settings, and the user's picks and fits
    automatic: Answer = field(default_factory=dict)  # the automatic fits
    tracked: Answer = field(default_factory=dict)  # the horizons and the crossings
    preview: Picture | None = None  # the water section
    is_current: bool = False  # that preview has every edit
    failure: str = ""  # why there are no horizons or no preview

    @property
    def horizons(self) -> list[Answer]:
        """As the engine's `line_horizons` gives them."""
        return self.tracked.get("horizons", [])

    @property
    def separation_m(self) -> float:
        """Between the antennas. In a gather it is the first offset."""
        return self.described.get("used", {}).get("separation_m", 0.0)

    @property
    def fits(self) -> list[Answer]:
        """The user's, with the automatic ones that the user deleted, and then the other automatic ones."""
        return [fit | {"is_given": True} for fit in self.described.get("fits", [])] + self.automatic.get("fits", [])


class Workbench(QObject):
    """Pictures and edits go to the `session`, so that they never wait for tracking or a run in the `background`."""

    opened = pyqtSignal()  # another survey, or other results
    described = pyqtSignal()  # `description` has been renewed
    line_changed = pyqtSignal(str)  # there is a new answer about this recording
    edited = pyqtSignal(bool)  # the folder has changed; true if a picture may have changed with it
    said = pyqtSignal(str)
    refused = pyqtSignal(str)  # an edit was not made

    def __init__(self, session: EngineSession, background: EngineSession) -> None:
        super().__init__()
        self.session, self.background = session, background
        self.source, self.description = Source(), dict[str, Any]()
        self.preview_axis = "depth"
        self._scratch, self._numbers = tempfile.TemporaryDirectory(prefix="gprmap"), count()
        self._lines: dict[str, LineState] = {}
        self._done: list[Answer] = []
        self._undone: list[Answer] = []
        self._open_edits = self._revision = self._revision_run = self._revision_shown = 0
        self._when_saved: list[Callable[[], None]] = []

    @property
    def recordings(self) -> list[str]:
        """The names of all that can be shown."""
        results = self.source.results
        return self.description.get("recordings") or (list(summary_of(results)["lines"]) if results else [])

    @property
    def is_edited(self) -> bool:
        """Whether the survey has been edited since its results were made."""
        return self._revision != self._revision_shown

    @property
    def is_saving(self) -> bool:
        """Whether an edit is still on its way."""
        return self._open_edits > 0

    @property
    def can_undo(self) -> bool:
        """Whether there is an edit to take back."""
        return bool(self._done)

    @property
    def can_redo(self) -> bool:
        """Whether there is one that was taken back."""
        return bool(self._undone)

    def open(self, source: Source) -> None:
        """Work on this `source` from now on. Its edits can still be undone if it is the same survey."""
        if source.survey != self.source.survey:
            self.description, self._lines, self._done, self._undone = {}, {}, [], []
        self.source, self._revision_shown = source, self._revision
        self.opened.emit()
        self.describe()
        if source.survey is None:
            self.described.emit()

    def note_change(self) -> None:
        """The survey's settings have been changed in a way that cannot be undone."""
        self._changed(are_settings=True)

    def note_run(self) -> None:
        """A run starts, which has every edit so far."""
        self._revision_run = self._revision

    def take_run(self, results: Path) -> None:
        """That run's `results` are now the survey's."""
        self.source, self._revision_shown = Source(self.source.survey, results), self._revision_run

    def reread(self) -> None:
        """Ask for everything again, as when files have been changed outside QGIS."""
        self.opened.emit()
        self.describe()

    def describe(self) -> None:
        """Ask again what the survey folder holds."""

        def take(description: Answer) -> None:
            self.description = description
            self.described.emit()

        self.ask(self.session, "describe_survey", {}, take, lambda _: take({}))

    def state(self, line: str) -> LineState:
        """What is known of the recording called `line`."""
        return self._lines.setdefault(line, LineState())

    def renew(self, line: str, slot: object) -> None:
        """Ask for all that is drawn over the recording called `line`. A later call for this `slot` replaces it."""
        state, revision, path = self.state(line), self._revision, self.new_path()

        def keep(name: str, answer: Any) -> None:
            setattr(state, name, answer)
            self.line_changed.emit(line)

        def fail(message: str) -> None:
            state.tracked, state.preview = {}, None
            keep("failure", message)

        def preview(view: Answer) -> None:
            state.failure, state.is_current = "", revision == self._revision
            keep("preview", Picture(view, path))

        def ask_for_tracking() -> None:
            self.ask(self.background, "line_horizons", {"line": line}, lambda new: keep("tracked", new), fail, slot)
            params = {"line": line, "axis": self.preview_axis, "path": str(path)}
            self.ask(self.background, "line_preview", params, preview, fail, slot)

        def described(answer: Answer) -> None:
            keep("described", answer)
            if not answer["used"]:
                state.automatic = {}
                fail("")
                return
            if answer["kind"] == "line" and not was_line:
                ask_for_tracking()
            session = self.background if answer["kind"] == "line" else self.session
            self.ask(
                session, "automatic_fits", {"line": line}, lambda new: keep("automatic", new), self.said.emit, slot
            )

        state.is_current, was_line = False, state.described.get("kind") == "line"
        self.ask(self.session, "describe_line", {"line": line}, described, fail, slot)
        if was_line:
            ask_for_tracking()

    def ask(
        self,
        session: EngineSession,
        method: str,
        params: Answer,
        on_result: Callable[[Any], None],
        on_error: Callable[[str], None],
        slot: object = None,
    ) -> None:
        """Make a request about the survey folder. Its answer is dropped if another folder has been opened meanwhile.

        Args:
            session: One of the two.
            method, params, on_result, on_error, slot: As for its `request`, without the folder.
        """
        if (folder := self.source.survey) is not None:
            session.request(
                method,
                {"folder": str(folder), **params},
                lambda answer: on_result(answer) if folder == self.source.survey else None,
                lambda message: on_error(message) if folder == self.source.survey else None,
                slot,
            )

    def edit(self, method: str, **params: Any) -> None:
        """Have the engine make an edit by this `method`, with these `params` beside the folder."""

        def made(answer: Answer) -> tuple[Answer, str]:
            if answer["after"]:
                self._done.append(answer)
                self._undone.clear()
            return answer, answer["message"]

        self._send(method, params, made)

    def undo(self) -> None:
        """Take the last edit back."""
        self.when_saved(lambda: self._step(self._done, self._undone, "after", "before", "Undone."))

    def redo(self) -> None:
        """Make the last edit again that was taken back."""
        self.when_saved(lambda: self._step(self._undone, self._done, "before", "after", "Redone."))

    def when_saved(self, action: Callable[[], None]) -> None:
        """Do an `action` as soon as every edit has been saved or refused."""
        self._when_saved.append(action)
        self._go_on()

    def new_path(self) -> Path:
        """For a file that the engine is to hand over."""
        return Path(self._scratch.name) / f"picture{next(self._numbers)}"

    def cleanup(self) -> None:
        """Remove the temporary files."""
        with suppress(OSError):  # on Windows, a map that has been shown stays locked for a while
            self._scratch.cleanup()

    def _step(self, source: list[Answer], target: list[Answer], now: str, wanted: str, message: str) -> None:
        if source:
            step = source.pop()  # one that cannot be taken back is forgotten, so that it does not block the others

            def made(_: object) -> tuple[Answer, str]:
                target.append(step)
                return step, message

            self._send("restore_files", {"expected": step[now], "wanted": step[wanted]}, made)

    def _send(self, method: str, params: Answer, made: Callable[[Any], tuple[Answer, str]]) -> None:
        if (folder := self.source.survey) is None:
            self.refused.emit("Choose a survey folder in the Run tab first.")
            return

        def ended(answer: Any, refusal: str = "") -> None:
            self._open_edits -= 1
            if refusal:
                self.refused.emit(f"Nothing was changed. {refusal}")
            elif folder == self.source.survey:
                step, message = made(answer)
                self._changed(any(name.lower().endswith(".toml") for name in step["after"]))
                self.said.emit(message)
            self._go_on()

        self._open_edits += 1
        self.session.request(method, {"folder": str(folder), **params}, ended, lambda text: ended(None, text), object())

    def _changed(self, are_settings: bool) -> None:
        self._revision += 1
        for state in self._lines.values():
            state.is_current = False
        self.edited.emit(are_settings)
        if are_settings:
            self.describe()

    def _go_on(self) -> None:
        while self._when_saved and not self.is_saving:
            self._when_saved.pop(0)()
