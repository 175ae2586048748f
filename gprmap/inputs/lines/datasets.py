"""What is measured on one file, as an xarray dataset whose variables carry their units."""

from typing import Any

import numpy as np
import xarray as xr

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.lines.single_file import Traces


def variable(dimensions: str | tuple[str, ...], values: Any, long_name: str, units: str) -> xr.Variable:
    return xr.Variable(dimensions, np.asarray(values), {"long_name": long_name, "units": units})


def with_sd(name: str, dimension: str, estimate: Estimate, long_name: str, units: str) -> dict[str, xr.Variable]:
    return {
        name: variable(dimension, estimate.mean, long_name, units),
        f"{name}_sd": variable(dimension, estimate.sd, f"{long_name}, standard deviation", units),
    }


def trace_coordinates(traces: Traces) -> dict[str, xr.Variable]:
    return {
        "trace": variable("trace", traces.number, "Trace", "1"),
        "distance_m": distances("trace", traces.raw.distance_m),
    }


def distances(dimension: str, distance_m: Floats) -> xr.Variable:
    return variable(dimension, distance_m, "Distance along the line", "m")


def attributes(title: str, notes: list[str], **more: Any) -> dict[str, Any]:
    """`notes` are one to a line."""
    return {"Conventions": "CF-1.8", "title": title, "notes": "\n".join(notes), **more}
