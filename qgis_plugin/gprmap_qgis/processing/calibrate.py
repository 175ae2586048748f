"""Fitting water models as a Processing algorithm."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterFileDestination

from ..folders import unused_path
from .engine_algorithm import EngineAlgorithm


class CalibrateAlgorithm(EngineAlgorithm):
    def name(self) -> str:
        return "calibrate"

    def displayName(self) -> str:
        return "Calibrate water models"

    def shortHelpString(self) -> str:
        return (
            "Fits and compares water models for each soil, and saves the chosen ones. "
            "The table has the columns soil, permittivity and water_content (m³/m³)."
        )

    def initAlgorithm(self, _config: Any = None) -> None:
        self.add(QgsProcessingParameterFile("TABLE", "Table of samples"), "CSV or Excel, with a row for each pair.")
        self.add_destination(
            QgsProcessingParameterFileDestination(
                "OUTPUT", "Calibration (if skipped, a new file beside the table)", "TOML files (*.toml)"
            ),
            "The chosen models, for use in another survey.",
        )

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        table = self.parameterAsFile(parameters, "TABLE", context)
        out = self.parameterAsFileOutput(parameters, "OUTPUT", context)
        out = out or str(unused_path(Path(table).parent, "calibration", ".toml"))
        feedback.pushConsoleInfo(self.run_engine(["calibrate", table, f"--out={out}"], feedback))
        return {"OUTPUT": out}
