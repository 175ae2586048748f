"""What is measured on one file, as an xarray dataset whose variables carry their units."""

from typing import Any

import numpy as np
import xarray as xr

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.lines.single_file import Traces


def variable(dimensions: str | tuple[str, ...], values: Any, long_name: str, units: str) -> xr.Variable:
    """A variable with its CF attributes.

    Args:
        dimensions: The name of each axis of the values.
        values: Anything that converts to an array.
        long_name: What it is, in words.
        units: As CF writes them, such as "m3 m-3", or "1" for none.
    """
    return xr.Variable(dimensions, np.asarray(values), {"long_name": long_name, "units": units})


def with_sd(name: str, dimension: str, estimate: Estimate, long_name: str, units: str) -> dict[str, xr.Variable]:
    """Two variables, by name: an estimate's mean, and its standard deviation.

    Args:
        name: That of the mean. The other has "_sd" after it.
        dimension: The name of their one axis.
        estimate: The values.
        long_name, units: As in `variable`.
    """
    return {
        name: variable(dimension, estimate.mean, long_name, units),
        f"{name}_sd": variable(dimension, estimate.sd, f"{long_name}, standard deviation", units),
    }


def trace_coordinates(traces: Traces) -> dict[str, xr.Variable]:
    """The number of each of the `traces` in its file, and its distance along the line."""
    return {
        "trace": variable("trace", traces.number, "Trace", "1"),
        "distance_m": distances("trace", traces.raw.distance_m),
    }


def distances(dimension: str, distance_m: Floats) -> xr.Variable:
    """The `distance_m` along a line, as a variable on the named `dimension`."""
    return variable(dimension, distance_m, "Distance along the line", "m")


def attributes(title: str, notes: list[str], **more: Any) -> dict[str, Any]:
    """A dataset's global attributes: its `title`, its `notes` one to a line, and any `more` by their keywords."""
    return {"Conventions": "CF-1.8", "title": title, "notes": "\n".join(notes), **more}
