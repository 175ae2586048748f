"""Where an algorithm's results go, and showing them in the panel."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable, ClassVar

from qgis.core import QgsMapLayer, QgsProcessingContext, QgsProcessingLayerPostProcessorInterface, QgsProject
from qgis.PyQt.QtCore import QTimer


class Opener(QgsProcessingLayerPostProcessorInterface):
    """Processing loads layers without their styles. So it is asked to load just one, which this turns into a group."""

    open_results: ClassVar[Callable[[Path, Path | None], None] | None] = None  # the panel's, while there is one
    _waiting: ClassVar[list[Opener]] = []  # QGIS keeps no reference to the Python object

    def __init__(self, results: Path, survey: Path | None) -> None:
        super().__init__()
        self._results, self._survey = results, survey

    def postProcessLayer(self, layer: QgsMapLayer, *_: Any) -> None:
        if Opener.open_results is None:
            layer.loadDefaultStyle()
            return
        Opener.open_results(self._results, self._survey)
        layer_id = layer.id()
        QTimer.singleShot(0, lambda: QgsProject.instance().removeMapLayer(layer_id))


def open_on_completion(context: QgsProcessingContext, layer: str, results: Path, survey: Path | None) -> None:
    """Have results shown when an algorithm ends, if its caller loads results at all.

    Args:
        context: The algorithm's.
        layer: The source of one vector layer of the results.
        results, survey: Their folder, and that of the survey if they are a run's.
    """
    if context.project():
        details, opener = QgsProcessingContext.LayerDetails(results.name, context.project()), Opener(results, survey)
        Opener._waiting.append(opener)
        details.setPostProcessor(opener)
        context.addLayerToLoadOnCompletion(layer, details)
