"""An engine that stays running, for answers that must come at once. It speaks JSON lines with `gprmap serve`."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any, Callable

from qgis.PyQt.QtCore import QObject, QProcess, QTimer, pyqtSignal

from ..wording import in_panel_words

ERROR_TAIL_CHARACTERS = 1500  # of the engine's standard error are kept, since the reason for a crash is at the end
KILL_WAIT_MS = 2000  # the longest that QGIS waits for an engine to clear up, and then for it to end
IDLE_MS = 30 * 60 * 1000  # after this long with no request, the engine is ended to free its memory


@dataclass(frozen=True)
class _Request:
    method: str
    params: dict[str, Any]
    on_result: Callable[[Any], None]
    on_error: Callable[[str], None]


class EngineSession(QObject):
    """Starts on the first request, and again after a crash. Callbacks run on the main thread.

    `make_process` gives an unstarted QProcess for the engine with the given arguments, or None if there is no engine.
    With `on_every_core`, the engine has workers beside it.
    """

    news = pyqtSignal(dict)  # of the request that is being answered: a step's progress, or that the maps are ready

    def __init__(self, make_process: Callable[[list[str]], QProcess | None], on_every_core: bool = False) -> None:
        super().__init__()
        self._make_process, self._arguments = make_process, ["serve", *([] if on_every_core else ["--jobs=1"])]
        self._idle = QTimer(self, singleShot=True, interval=IDLE_MS, timeout=self._end_process)
        self._process: QProcess | None = None
        self._sent: _Request | None = None
        self._waiting: dict[object, _Request] = {}
        self._errors = ""

    @property
    def is_busy(self) -> bool:
        """Whether any request is still to be answered."""
        return self._sent is not None or bool(self._waiting)

    def request(
        self,
        method: str,
        params: dict[str, Any],
        on_result: Callable[[Any], None],
        on_error: Callable[[str], None],
        slot: object = None,
    ) -> None:
        """Ask the engine, and return at once.

        This replaces any request for the same method and slot that is still waiting, whose answer would be out of
        date. Requests are answered in the order in which they are made.

        Args:
            method: One of the server's methods.
            params: Its arguments by name, as JSON data.
            on_result: Called with the method's result.
            on_error: Called instead with a message for the user, if the request fails.
            slot: Tells apart requests for one method that must not replace each other.
        """
        self._waiting.pop((method, slot), None)
        self._waiting[method, slot] = _Request(method, params, on_result, on_error)
        self._send_next()

    def stop(self) -> None:
        """End the engine. Every request that is still open fails."""
        self._fail("Cancelled.")

    def close(self) -> None:
        """End the engine and drop every request. None of their callbacks runs after this."""
        self._sent, self._waiting = None, {}
        self._end_process()

    def _end_process(self) -> None:
        process, self._process = self._process, None
        self._idle.stop()
        if process is not None:
            process.blockSignals(True)
            process.terminate()  # so that a run takes its unfinished files away
            if not process.waitForFinished(KILL_WAIT_MS):
                process.kill()
                process.waitForFinished(KILL_WAIT_MS)
            process.deleteLater()

    def _send_next(self) -> None:
        if self._sent is not None:
            return
        if not self._waiting:
            self._idle.start()
            return
        self._idle.stop()
        self._sent = request = self._waiting.pop(next(iter(self._waiting)))
        if self._process is None:
            self._start()
        if self._process is not None:
            self._process.write(json.dumps({"method": request.method, "params": request.params}).encode() + b"\n")

    def _start(self) -> None:
        self._process, self._errors = self._make_process(self._arguments), ""
        if self._process is None:
            self._fail("The gprmap engine was not found. Set it up in the panel's Engine tab.")
            return
        self._process.readyReadStandardOutput.connect(self._read_answers)
        self._process.readyReadStandardError.connect(self._read_errors)
        self._process.finished.connect(self._ended)
        self._process.errorOccurred.connect(self._ended)
        self._process.start()

    def _read_answers(self) -> None:
        while self._process is not None and self._process.canReadLine():
            line = bytes(self._process.readLine()).decode("utf-8", "replace")
            if self._sent is None or not line.startswith("{"):
                continue
            if "news" in (answer := json.loads(line)):
                self.news.emit(answer["news"])
                continue
            request, self._sent = self._sent, None
            self._send_next()
            if "error" in answer:
                request.on_error(in_panel_words(answer["error"]))
            else:
                request.on_result(answer["result"])

    def _read_errors(self) -> None:
        if self._process is not None:
            error_text = bytes(self._process.readAllStandardError()).decode("utf-8", "replace")
            self._errors = (self._errors + error_text)[-ERROR_TAIL_CHARACTERS:]

    def _ended(self, *_: object) -> None:
        self._read_errors()
        reason = self._errors.strip() or (self._process.errorString() if self._process else "")
        self._fail(f"The gprmap engine stopped unexpectedly. {reason}")

    def _fail(self, message: str) -> None:
        requests = [request for request in (self._sent, *self._waiting.values()) if request is not None]
        self.close()
        for request in requests:
            request.on_error(message)
