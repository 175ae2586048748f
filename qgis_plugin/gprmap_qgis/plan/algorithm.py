"""Planning as a Processing algorithm."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..folders import unused_path
from ..processing.engine_algorithm import EngineAlgorithm

# Each is the engine's option of the same name: label, default, help.
NUMBERS = {
    "BEARING_DEG": ("Bearing (°)", None, "Clockwise from grid north. Leave it unset for the area's long axis."),
    "CROSS_SPACING_M": ("Cross-line spacing (m)", 0, "Between lines at right angles to the others; 0 for none."),
    "HOLE_SPACING_M": ("Hole spacing (m)", 50, "Between holes along a line; 0 for none."),
    "HOLE_DEPTH_M": ("Hole depth (m)", 5, "How deep to drill."),
    "SAMPLE_SPACING_M": ("Sample spacing (m)", 0.5, "Between samples down a hole."),
    "CLEARANCE_M": ("Clearance (m)", 0, "How far to keep from the obstacles."),
}


class LayoutAlgorithm(EngineAlgorithm):
    def name(self) -> str:
        return "layout"

    def displayName(self) -> str:
        return "Plan lines and holes"

    def shortHelpString(self) -> str:
        return (
            "Lays parallel radar lines and drill holes over an area. It writes a survey folder with the lines, "
            "the tables to fill in, and GPX and KML for staking out."
        )

    def initAlgorithm(self, _config: dict[str, Any] | None = None) -> None:
        kinds = [QgsProcessing.SourceType.TypeVectorPolygon, QgsProcessing.SourceType.TypeVectorLine]
        self.add(
            QgsProcessingParameterFeatureSource("AREA", "Area", kinds),
            "Polygons to fill with lines, or lines to keep as they are drawn.",
        )
        self.add(
            QgsProcessingParameterString("LINE_SPACING_M", "Line spacing (m)", "50"),
            "One number, or each gap in turn: 100, 100, 200.",
        )
        self.add(QgsProcessingParameterBoolean("ZIGZAG", "Zigzag", False), "Walk every other line back.")
        for name, (label, default, help_text) in NUMBERS.items():
            double = QgsProcessingParameterNumber.Type.Double
            self.add(QgsProcessingParameterNumber(name, label, double, default, default is None, 0), help_text)
        self.add(
            QgsProcessingParameterFeatureSource("OBSTACLES", "Obstacles", kinds[:1], optional=True),
            "Polygons that lines and holes keep out of.",
        )
        self.add_destination(
            QgsProcessingParameterFolderDestination(
                "OUTPUT", "Survey folder (if skipped, a new one beside the project)"
            ),
            "A new or empty folder. If the project has not been saved, the default is in your home folder.",
        )
        self.addOutput(QgsProcessingOutputVectorLayer("LINES", "Planned lines"))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        def as_file(name: str) -> str:
            # A GeoPackage may hold other layers too, so anything but a shapefile is copied out alone.
            return self.parameterAsCompatibleSourceLayerPath(parameters, name, context, ["shp"], "gpkg", feedback)

        home = Path((context.project() and context.project().homePath()) or Path.home())
        folder = self.parameterAsString(parameters, "OUTPUT", context) or str(unused_path(home, "gprmap_survey"))
        spacing = self.parameterAsString(parameters, "LINE_SPACING_M", context)
        arguments = ["layout", as_file("AREA"), f"--line-spacing-m={spacing}", f"--out={folder}"]
        for name in NUMBERS:
            if parameters.get(name) is not None:
                arguments.append(
                    f"--{name.lower().replace('_', '-')}={self.parameterAsDouble(parameters, name, context)}"
                )
        if self.parameterAsBoolean(parameters, "ZIGZAG", context):
            arguments.append("--zigzag")
        if self.parameterAsSource(parameters, "OBSTACLES", context) is not None:
            arguments.append(f"--obstacles={as_file('OBSTACLES')}")
        if not self.parameterAsSource(parameters, "AREA", context).sourceCrs().isValid():
            arguments.append("--crs=local")
        feedback.pushInfo(self.run_engine(arguments, feedback))
        return {"OUTPUT": folder, "LINES": str(Path(folder) / "lines.gpkg")}
