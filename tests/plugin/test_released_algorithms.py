"""Models and scripts that use the Processing algorithms of release 46c82b4 keep working."""

import pytest
from qgis.core import QgsApplication, QgsProcessingParameterDefinition

RELEASED = {  # the parameters that had to be given, the others, and the outputs
    "run": ("SURVEY OUTPUT", "CRS BASELINE", "OUTPUT"),
    "compare": ("FIRST SECOND OUTPUT", "THIRD FOURTH AREAS DRY_BELOW DATES", "OUTPUT CHANGE ZONES"),
    "calibrate": ("TABLE OUTPUT", "", "OUTPUT"),
    "layout": (
        "AREA OUTPUT",
        "LINE_SPACING_M ZIGZAG BEARING_DEG CROSS_SPACING_M HOLE_SPACING_M HOLE_DEPTH_M SAMPLE_SPACING_M CLEARANCE_M "
        "OBSTACLES",
        "OUTPUT LINES",
    ),
}


@pytest.mark.parametrize("name", RELEASED)
def test_an_algorithm_keeps_its_parameters_and_outputs(plugin, name):
    required, optional, outputs = (set(names.split()) for names in RELEASED[name])
    algorithm = QgsApplication.processingRegistry().algorithmById(f"gprmap:{name}")
    parameters = algorithm.parameterDefinitions()
    assert required | optional <= {parameter.name() for parameter in parameters}
    assert outputs <= {output.name() for output in algorithm.outputDefinitions()}
    for parameter in parameters:
        may_be_left_out = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
        assert may_be_left_out or parameter.defaultValue() is not None or parameter.name() in required
