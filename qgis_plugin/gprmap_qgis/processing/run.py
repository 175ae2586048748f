"""Running a survey as a Processing algorithm."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterFolderDestination, QgsProcessingParameterString

from ..folders import unused_path
from .engine_algorithm import EngineAlgorithm
from .loading import open_on_completion


class RunAlgorithm(EngineAlgorithm):
    def name(self) -> str:
        return "run"

    def displayName(self) -> str:
        return "Map a survey"

    def shortHelpString(self) -> str:
        return (
            "Turns a folder of radar files and drill tables into sections and maps. "
            "They are loaded as a group, and the gprmap panel switches between them."
        )

    def initAlgorithm(self, _config: Any = None) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.add(
            QgsProcessingParameterFile("SURVEY", "Survey folder", folder),
            "Radar files, and the holes, layers and samples tables.",
        )
        self.add(
            QgsProcessingParameterString("CRS", "CRS", optional=True),
            "Of coordinates that name none, and of the maps: a code such as EPSG:2056.",
        )
        self.add(
            QgsProcessingParameterFile("BASELINE", "Baseline results", folder, optional=True),
            "For a repeat survey: an earlier run, whose holes and calibration serve again.",
        )
        self.add_destination(
            QgsProcessingParameterFolderDestination("OUTPUT", "Results folder (if skipped, a new one in the survey's)"),
            "Where the maps and sections go. Choose a new one for each run: files that are open may be locked.",
        )

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        survey = self.parameterAsFile(parameters, "SURVEY", context)
        out = self.parameterAsString(parameters, "OUTPUT", context) or str(unused_path(Path(survey) / "results", "run"))
        crs = self.parameterAsString(parameters, "CRS", context)
        arguments = ["run", survey, f"--out={out}", "--progress=json", *([f"--crs={crs}"] if crs else [])]
        if baseline := self.parameterAsFile(parameters, "BASELINE", context):
            arguments.append(f"--baseline={baseline}")
        feedback.pushInfo(self.run_engine(arguments, feedback))
        open_on_completion(context, f"{Path(out) / 'survey.gpkg'}|layername=lines", Path(out), Path(survey))
        return {"OUTPUT": out}
