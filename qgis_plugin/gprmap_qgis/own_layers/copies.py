"""Copies of the project's layers as files that the engine reads. They hold any edits that are not yet saved."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsMapLayer,
    QgsProject,
    QgsRasterFileWriter,
    QgsRasterLayer,
    QgsRasterNuller,
    QgsRasterPipe,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

MOST_CELLS = 200e6  # of a terrain model that must be copied


class CopyFailed(Exception):
    """The message is for the user."""


def has_points(layer: QgsVectorLayer) -> bool:
    """Whether the `layer` is one of points."""
    return layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry


def digest(layer: QgsMapLayer) -> str:
    """Changes whenever the content of the `layer` does."""
    hashed = hashlib.sha256(layer.crs().toWkt().encode())
    if isinstance(layer, QgsRasterLayer):
        path, gaps = Path(layer.source()), layer.dataProvider().userNoDataValues(1)
        stamp = path.stat().st_mtime_ns if path.is_file() else None
        hashed.update(repr([path.name, stamp, [(gap.min(), gap.max()) for gap in gaps]]).encode())
        return hashed.hexdigest()
    hashed.update(repr(layer.fields().names()).encode())
    for feature in layer.getFeatures():
        hashed.update(repr(feature.attributes()).encode() + bytes(feature.geometry().asWkb()))
    return hashed.hexdigest()


def write_table(layer: QgsVectorLayer, path: Path) -> None:
    """Write a `layer` at `path`: with its points as a GeoPackage, or else as CSV, in which title rows are found."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.layerName, options.fileEncoding = path.stem, "UTF-8"
    options.driverName = "CSV" if path.suffix == ".csv" else "GPKG"
    # A field that is called "fid" is the user's, and need not be unique.
    options.layerOptions = ["WRITE_BOM=YES"] if path.suffix == ".csv" else ["FID=gprmap_row"]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".", dir=path.parent) as scratch:
            draft, context = Path(scratch) / path.name, QgsProject.instance().transformContext()
            failure, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(draft), context, options)
            if failure != QgsVectorFileWriter.WriterError.NoError:
                raise CopyFailed(f'The layer "{layer.name()}" could not be copied. {message}')
            draft.replace(path)
    except OSError as error:
        raise CopyFailed(f"{path} cannot be written ({error.strerror}). Close it, and try again.") from error


def write_shapes(
    layer: QgsVectorLayer,
    path: Path,
    field: str,
    source_field: str | None,
    features: Iterable[QgsFeature] | None = None,
) -> None:
    """Write lines or polygons with their names.

    Args:
        layer, path: What to copy, and the GeoPackage to write.
        field: The name that the field of names gets.
        source_field: The layer's field of names. None takes the one that QGIS displays.
        features: Only these, in place of all.
    """
    is_lines = layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
    copy = QgsVectorLayer(
        f"Multi{'LineString' if is_lines else 'Polygon'}?field={field}:string", layer.name(), "memory"
    )
    copy.setCrs(layer.crs())
    index = layer.fields().lookupField(source_field or layer.displayField())
    if source_field and index < 0:
        raise CopyFailed(
            f'The layer "{layer.name()}" no longer has the field "{source_field}". Choose it in My layers.'
        )
    for feature in features or layer.getFeatures():
        if not feature.geometry().isEmpty():
            plain, row = (
                feature.geometry().constGet().segmentize(),
                QgsFeature(copy.fields()),
            )  # the engine reads no arcs
            plain.dropMValue()
            plain.dropZValue()
            geometry, name = QgsGeometry(plain), feature[index] if index >= 0 else None
            geometry.convertToMultiType()
            row.setGeometry(geometry)
            row[field] = name if isinstance(name, str) else f"{name:.15g}" if isinstance(name, (int, float)) else None
            copy.dataProvider().addFeature(row)
    write_table(copy, path)


def is_plain_file(layer: QgsRasterLayer) -> bool:
    """Whether the engine would read the file of a `layer` just as QGIS shows it, and so needs no copy."""
    provider = layer.dataProvider()
    is_as_stored = layer.crs() == provider.crs() and not provider.userNoDataValues(1)
    return is_as_stored and Path(layer.source()).suffix.lower() in (".tif", ".tiff") and Path(layer.source()).is_file()


def write_raster(layer: QgsRasterLayer, path: Path) -> None:
    """Write a `layer` as a GeoTIFF at `path`."""
    if not 0 < layer.width() * layer.height() <= MOST_CELLS:
        raise CopyFailed(f'"{layer.name()}" cannot be copied whole. Export the part over the site as a GeoTIFF.')
    pipe, context = QgsRasterPipe(), QgsProject.instance().transformContext()
    pipe.set(layer.dataProvider().clone())
    nuller = QgsRasterNuller()
    nuller.setNoData(1, layer.dataProvider().userNoDataValues(1))
    pipe.insert(1, nuller)
    path.parent.mkdir(parents=True, exist_ok=True)
    writer = QgsRasterFileWriter(str(path))
    if writer.writeRaster(pipe, layer.width(), layer.height(), layer.extent(), layer.crs(), context) != 0:
        raise CopyFailed(f'The layer "{layer.name()}" could not be copied to {path}.')
