"""From ground-penetrating radar lines and drill samples to soil moisture maps with error bars."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gprmap.core.errors import InputError

if TYPE_CHECKING:
    from gprmap.air_launched.measuring import measure_air_launched, measure_drainage
    from gprmap.air_launched.plate_file import calibrate_plate
    from gprmap.estimation.antenna.file_reflector import measure_reflector
    from gprmap.estimation.antenna.file_topsoil import measure_topsoil
    from gprmap.estimation.resistivity.file_resistivity import measure_resistivity
    from gprmap.jobs.comparing import compare
    from gprmap.jobs.pipeline import Checked, Results, check, run
    from gprmap.output.export.conversion import convert
    from gprmap.simulation import SiteDesign, simulate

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
    **dict.fromkeys(["Checked", "Results", "check", "run"], "jobs.pipeline"),
    **dict.fromkeys(["SiteDesign", "simulate"], "simulation"),
    **dict.fromkeys(["measure_air_launched", "measure_drainage"], "air_launched.measuring"),
    "calibrate_plate": "air_launched.plate_file",
    "convert": "output.export.conversion",
    "compare": "jobs.comparing",
    "measure_reflector": "estimation.antenna.file_reflector",
    "measure_resistivity": "estimation.resistivity.file_resistivity",
    "measure_topsoil": "estimation.antenna.file_topsoil",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `gprmap --help` does not wait for scipy and GDAL.
    if name not in _HOMES:
        raise AttributeError(f"module 'gprmap' has no attribute {name!r}")
    return getattr(import_module(f"gprmap.{_HOMES[name]}"), name)
