"""From ground-penetrating radar lines and drill samples to soil moisture maps with error bars."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gprmap.errors import InputError

if TYPE_CHECKING:
    from gprmap.pipeline import Checked, Results, check, run
    from gprmap.survey.simulation import SiteDesign, simulate

__all__ = ["Checked", "InputError", "Results", "SiteDesign", "check", "run", "simulate"]

_HOMES = dict.fromkeys(["Checked", "Results", "check", "run"], "gprmap.pipeline")
_HOMES |= dict.fromkeys(["SiteDesign", "simulate"], "gprmap.survey.simulation")


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `gprmap --help` does not wait for scipy and GDAL.
    if name not in _HOMES:
        raise AttributeError(f"module 'gprmap' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
