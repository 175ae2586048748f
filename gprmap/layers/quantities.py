"""The quantities that results hold, under the names that files give them."""

from dataclasses import dataclass

import numpy as np

from gprmap.geostats.estimate import Estimate
from gprmap.layers.layer import MOST_WATER_SD, Layer


@dataclass(frozen=True)
class Quantity:
    """A quantity that is mapped or tabulated."""

    name: str  # in files
    title: str
    unit: str  # for people
    cf_unit: str  # as the CF conventions for NetCDF write it
    limits: tuple[float, float]  # the least and the greatest value that it can have
    is_logarithmic: bool = False  # its Estimates are of its natural logarithm
    most_sd: float = np.inf  # its standard deviation is capped here

    def __reduce__(self) -> str:
        """It is pickled as its name in this module, so that one which comes back from a worker is the same object."""
        return next(name for name, value in globals().items() if value is self)

    @property
    def label(self) -> str:
        """The title with its unit, for an axis or a legend."""
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def natural(self, estimate: Estimate) -> Estimate:
        """The `estimate` in the quantity's own unit and within its limits. One of a logarithm is converted first."""
        if self.is_logarithmic:
            estimate = Estimate(np.exp(estimate.mean), np.exp(estimate.mean) * estimate.sd)
        return Estimate(np.clip(estimate.mean, *self.limits), np.minimum(estimate.sd, self.most_sd))


WATER_CONTENT = Quantity("water_content", "Water content", "m³/m³", "m3 m-3", (0, 1), most_sd=MOST_WATER_SD)
PERMITTIVITY = Quantity("permittivity", "Relative permittivity", "", "1", (1, 81))
RESISTIVITY = Quantity("resistivity", "Resistivity", "Ω·m", "ohm m", (0, np.inf), is_logarithmic=True)
CONDUCTIVITY = Quantity("conductivity", "Conductivity", "S/m", "S m-1", (0, np.inf))
BOTTOM = Quantity("bottom", "Depth to bottom", "m", "m", (0, np.inf))
WATER_STORAGE = Quantity("water_storage", "Stored water", "mm", "mm", (0, np.inf))
WATER_TABLE_DEPTH = Quantity("water_table_depth", "Depth to the water table", "m", "m", (0, np.inf))
WATER_TABLE_ELEVATION = Quantity("water_table_elevation", "Elevation of the water table", "m", "m", (-np.inf, np.inf))
WATER_CHANGE = Quantity("water_content_change", "Change in water content", "m³/m³", "m3 m-3", (-1, 1))
STORAGE_CHANGE = Quantity("water_storage_change", "Change in stored water", "mm", "mm", (-np.inf, np.inf))
WATER_TABLE_CHANGE = Quantity("water_table_change", "Rise of the water table", "m", "m", (-np.inf, np.inf))
VELOCITY = Quantity("velocity", "Velocity", "m/ns", "m ns-1", (0, 0.3))
ATTENUATION = Quantity("attenuation", "Attenuation", "Np/m", "m-1", (0, np.inf), is_logarithmic=True)
ECHO_STRENGTH = Quantity("echo_strength", "Echo strength", "dB", "dB", (-np.inf, np.inf))


def layer_quantities(layer: Layer) -> dict[Quantity, Estimate]:
    """The means of `layer` at each station. All but the bottom are NaN where it has pinched out."""
    means = {WATER_CONTENT: layer.water_content, PERMITTIVITY: layer.permittivity, RESISTIVITY: layer.log_resistivity}
    return {quantity: mean.where(layer.is_present) for quantity, mean in means.items()} | {BOTTOM: layer.known_bottom_m}
