"""From ground-penetrating radar lines and drill samples to soil moisture maps with error bars."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gprmap.errors import InputError

if TYPE_CHECKING:
    from gprmap.comparing import compare
    from gprmap.export.conversion import convert
    from gprmap.export.plate_calibration import calibrate_plate
    from gprmap.pipeline import Checked, Results, check, run
    from gprmap.properties.air_launched.measuring import measure_air_launched, measure_drainage
    from gprmap.properties.antenna.file_reflector import measure_reflector
    from gprmap.properties.antenna.file_topsoil import measure_topsoil
    from gprmap.properties.file_resistivity import measure_resistivity
    from gprmap.survey.simulation import SiteDesign, simulate

__all__ = [
    "Checked",
    "InputError",
    "Results",
    "SiteDesign",
    "calibrate_plate",
    "check",
    "compare",
    "convert",
    "measure_air_launched",
    "measure_drainage",
    "measure_reflector",
    "measure_resistivity",
    "measure_topsoil",
    "run",
    "simulate",
]

_HOMES = {
    **dict.fromkeys(["Checked", "Results", "check", "run"], "pipeline"),
    **dict.fromkeys(["SiteDesign", "simulate"], "survey.simulation"),
    **dict.fromkeys(["measure_air_launched", "measure_drainage"], "properties.air_launched.measuring"),
    "calibrate_plate": "export.plate_calibration",
    "convert": "export.conversion",
    "compare": "comparing",
    "measure_reflector": "properties.antenna.file_reflector",
    "measure_resistivity": "properties.file_resistivity",
    "measure_topsoil": "properties.antenna.file_topsoil",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `gprmap --help` does not wait for scipy and GDAL.
    if name not in _HOMES:
        raise AttributeError(f"module 'gprmap' has no attribute {name!r}")
    return getattr(import_module(f"gprmap.{_HOMES[name]}"), name)
