"""Fitting water models as a Processing algorithm."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterFileDestination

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
        self.add(
            QgsProcessingParameterFileDestination("OUTPUT", "Calibration", "TOML files (*.toml)"),
            "The chosen models, for use in another survey.",
        )

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        table = self.parameterAsFile(parameters, "TABLE", context)
        out = self.parameterAsFileOutput(parameters, "OUTPUT", context)
        feedback.pushConsoleInfo(self.run_engine(["calibrate", table, f"--out={out}"], feedback))
        return {"OUTPUT": out}
