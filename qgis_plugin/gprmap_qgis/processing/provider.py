"""The `gprmap` provider."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..help import icon
from ..plan.algorithm import LayoutAlgorithm
from .calibrate import CalibrateAlgorithm
from .compare import CompareAlgorithm
from .run import RunAlgorithm


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "gprmap"

    def name(self) -> str:
        return "gprmap"

    def icon(self) -> QIcon:
        return icon()

    def loadAlgorithms(self) -> None:
        for algorithm in (LayoutAlgorithm, RunAlgorithm, CompareAlgorithm, CalibrateAlgorithm):
            self.addAlgorithm(algorithm())
