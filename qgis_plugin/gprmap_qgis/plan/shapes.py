"""Geometries on their way to the engine, and back."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsPointXY

LOCAL = "local"


def shapes_of(features: Iterable[QgsFeature], crs: QgsCoordinateReferenceSystem) -> dict[str, Any]:
    """The `features`, which are in `crs`, as the engine takes them: {"crs", "wkt", "names"}.

    This is a copy, so the layer may be removed afterwards. With no valid CRS, the unit is taken to be the metre.
    """
    wkt, names = [], []
    for feature in features:
        if not feature.geometry().isEmpty():
            plain = feature.geometry().constGet().segmentize()  # the engine reads no arcs
            plain.dropMValue()
            plain.dropZValue()
            wkt.append(plain.asWkt())
            field = feature.fields().lookupField("line")
            names.append(str(feature[field] or "") if field >= 0 else "")
    if not crs.isValid():
        return {"crs": LOCAL, "wkt": wkt, "names": names}
    return {"crs": crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt(), "wkt": wkt, "names": names}


def crs_of(answer: dict[str, Any]) -> QgsCoordinateReferenceSystem:
    """The CRS that the engine's `answer` names. A local grid gives an invalid one, which QGIS takes as none."""
    crs = QgsCoordinateReferenceSystem()
    if answer["crs"] != LOCAL and not crs.createFromString(answer["crs"]):
        crs.createFromProj(answer["crs"])
    return crs


def line_geometry(line: dict[str, Any]) -> QgsGeometry:
    """The geometry of one `line` of the engine's plan."""
    return QgsGeometry.fromPolylineXY([QgsPointXY(x, y) for x, y in line["points"]])


def hole_geometry(hole: dict[str, Any]) -> QgsGeometry:
    """The geometry of one `hole` that the engine planned or suggested."""
    return QgsGeometry.fromPointXY(QgsPointXY(hole["x"], hole["y"]))
