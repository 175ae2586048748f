"""What the algorithms share: running the engine, with progress and cancel."""

from __future__ import annotations

import json

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingDestinationParameter,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtCore import QProcess

from ..engine.process import engine_process
from ..wording import in_panel_words

CRS_FIELD = "the CRS field"
POLL_MS = 100  # so that Cancel feels immediate
CLEAR_UP_MS = 5000  # for the engine to end its workers before it is killed


class EngineAlgorithm(QgsProcessingAlgorithm):
    """The base of the algorithms that run one command of the engine."""

    def createInstance(self) -> EngineAlgorithm:
        return type(self)()

    def add(self, parameter: QgsProcessingParameterDefinition, help_text: str) -> None:
        """Add `parameter` to the algorithm, with its `help_text`."""
        parameter.setHelp(help_text)
        self.addParameter(parameter)

    def add_destination(self, parameter: QgsProcessingDestinationParameter, help_text: str) -> None:
        """Add a `parameter` for the output, with its `help_text`. It is not a temporary one by default."""
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
        parameter.setCreateByDefault(False)
        self.add(parameter, help_text)

    def run_engine(self, arguments: list[str], feedback: QgsProcessingFeedback) -> str:
        """Run the engine with `arguments` to its end, and return its standard output.

        Progress and warnings go to `feedback`, which can also cancel the run. A failure raises QgsProcessingException.
        """
        process = engine_process(arguments)
        if process is None:
            raise QgsProcessingException("The gprmap engine was not found. Set it up in the panel's Engine tab.")
        process.setReadChannel(QProcess.ProcessChannel.StandardError)
        process.start()
        if not process.waitForStarted():
            raise QgsProcessingException(f"The gprmap engine did not start: {process.errorString()}")
        messages = ""
        while process.state() != QProcess.ProcessState.NotRunning:
            process.waitForFinished(POLL_MS)
            if feedback.isCanceled():
                process.terminate()
                if not process.waitForFinished(CLEAR_UP_MS):
                    process.kill()
                    process.waitForFinished()
                raise QgsProcessingException("Cancelled.")
            while process.canReadLine():
                line = bytes(process.readLine()).decode("utf-8", "replace")
                if line.startswith('{"step"'):
                    progress = json.loads(line)
                    if progress["done"] == 0:
                        feedback.setProgressText(progress["step"])
                    feedback.setProgress(100 * progress["done"] / max(progress["total"], 1))
                else:
                    messages += line
        messages = (messages + bytes(process.readAllStandardError()).decode("utf-8", "replace")).strip()
        messages = in_panel_words(messages, CRS_FIELD)
        if process.exitStatus() != QProcess.ExitStatus.NormalExit or process.exitCode() != 0:
            raise QgsProcessingException(messages or "The gprmap engine stopped unexpectedly.")
        if messages:
            feedback.pushWarning(messages)
        return in_panel_words(bytes(process.readAllStandardOutput()).decode("utf-8", "replace"), CRS_FIELD)
