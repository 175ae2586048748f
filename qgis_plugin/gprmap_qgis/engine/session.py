"""An engine that stays running, for answers that must come at once. It speaks JSON lines with `gprmap serve`."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any, Callable

from qgis.PyQt.QtCore import QObject, QProcess

ERROR_TAIL_CHARACTERS = 1500  # of the engine's standard error are kept, since the reason for a crash is at the end
KILL_WAIT_MS = 2000  # the longest that QGIS waits for a killed engine to end


@dataclass(frozen=True)
class _Request:
    method: str
    params: dict[str, Any]
    on_result: Callable[[Any], None]
    on_error: Callable[[str], None]


class EngineSession(QObject):
    """Starts on the first request, and again after a crash. Callbacks run on the main thread.

    `make_process` gives an unstarted QProcess for the engine with the given arguments, or None if there is no engine.
    """

    def __init__(self, make_process: Callable[[list[str]], QProcess | None]) -> None:
        super().__init__()
        self._make_process = make_process
        self._process: QProcess | None = None
        self._sent: _Request | None = None
        self._waiting: dict[str, _Request] = {}
        self._errors = ""

    @property
    def is_busy(self) -> bool:
        """Whether any request is still to be answered."""
        return self._sent is not None or bool(self._waiting)

    def request(
        self, method: str, params: dict[str, Any], on_result: Callable[[Any], None], on_error: Callable[[str], None]
    ) -> None:
        """Ask the engine, and return at once.

        This replaces any request for the same method that is still waiting, whose answer would be out of date.

        Args:
            method: One of the server's methods.
            params: Its arguments by name, as JSON data.
            on_result: Called with the method's result.
            on_error: Called instead with a message for the user, if the request fails.
        """
        self._waiting[method] = _Request(method, params, on_result, on_error)
        self._send_next()

    def stop(self) -> None:
        """Kill the engine and drop every request. None of their callbacks runs after this."""
        process, self._process, self._sent, self._waiting = self._process, None, None, {}
        if process is not None:
            process.blockSignals(True)
            process.kill()
            process.waitForFinished(KILL_WAIT_MS)
            process.deleteLater()

    def _send_next(self) -> None:
        if self._sent is not None or not self._waiting:
            return
        self._sent = request = self._waiting.pop(next(iter(self._waiting)))
        if self._process is None:
            self._start()
        if self._process is not None:
            self._process.write(json.dumps({"method": request.method, "params": request.params}).encode() + b"\n")

    def _start(self) -> None:
        self._process, self._errors = self._make_process(["serve"]), ""
        if self._process is None:
            self._fail("The gprmap engine is not set up yet. Set it up in the gprmap panel.")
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
            answer, request, self._sent = json.loads(line), self._sent, None
            self._send_next()
            if "error" in answer:
                request.on_error(answer["error"])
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
        self.stop()
        for request in requests:
            request.on_error(message)
