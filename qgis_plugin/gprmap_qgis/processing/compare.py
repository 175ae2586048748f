"""Comparing surveys as a Processing algorithm."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)

from ..folders import unused_path
from .engine_algorithm import EngineAlgorithm
from .loading import open_on_completion

SURVEYS = {"FIRST": "First results", "SECOND": "Second results", "THIRD": "Third results", "FOURTH": "Fourth results"}


class CompareAlgorithm(EngineAlgorithm):
    def name(self) -> str:
        return "compare"

    def displayName(self) -> str:
        return "Compare surveys"

    def shortHelpString(self) -> str:
        return (
            "Maps where the soil dried or wetted between runs of one site, with a report. "
            "The change is loaded with outlines where it is significant, and the gprmap panel switches its layers."
        )

    def initAlgorithm(self, _config: Any = None) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        for number, (key, title) in enumerate(SURVEYS.items()):
            self.add(
                QgsProcessingParameterFile(key, title, folder, optional=number > 1), "A run's folder, in order of date."
            )
        polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
        self.add(
            QgsProcessingParameterVectorLayer("AREAS", "Areas", polygons, optional=True),
            "Each polygon gets its own mean water content, stored water and dry area.",
        )
        self.add(
            QgsProcessingParameterString("DRY_BELOW", "Dry below (m³/m³)", optional=True),
            "One water content, or one for each layer with commas.",
        )
        self.add(
            QgsProcessingParameterString("DATES", "Dates", optional=True),
            "With commas, such as 2026-03-01,2026-06-15. By default, those in the surveys' settings.",
        )
        self.add_destination(
            QgsProcessingParameterFolderDestination(
                "OUTPUT", "Results folder (if skipped, a new one beside the first)"
            ),
            "Where the change maps go.",
        )
        self.addOutput(QgsProcessingOutputRasterLayer("CHANGE", "Change in the top layer"))
        self.addOutput(QgsProcessingOutputVectorLayer("ZONES", "Zones of drying and wetting"))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        folders = [folder for key in SURVEYS if (folder := self.parameterAsFile(parameters, key, context))]
        out = self.parameterAsString(parameters, "OUTPUT", context) or str(
            unused_path(Path(folders[0]).parent, "change")
        )
        options = {key: self.parameterAsString(parameters, key, context) for key in ("DRY_BELOW", "DATES")}
        if self.parameterAsVectorLayer(parameters, "AREAS", context):
            # No format counts as compatible, so the one layer is always copied out of whatever holds it.
            options["AREAS"] = self.parameterAsCompatibleSourceLayerPath(
                parameters, "AREAS", context, [], "gpkg", feedback
            )
        flags = [f"--{key.lower().replace('_', '-')}={value}" for key, value in options.items() if value]
        feedback.pushInfo(self.run_engine(["compare", *folders, f"--out={out}", "--progress=json", *flags], feedback))
        name = json.loads((Path(out) / "summary.json").read_bytes())["maps"][0]
        layers = {
            "CHANGE": str(Path(out) / "maps" / f"{name}.tif"),
            "ZONES": f"{Path(out) / 'change.gpkg'}|layername=zones",
        }
        open_on_completion(context, layers["ZONES"], Path(out), None)
        return {"OUTPUT": out, **layers}
