"""One colour scale for each quantity, shared by every figure and style: Crameri's perceptually uniform ones."""

from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution

import numpy as np
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize, to_hex

from gprmap.geostats.estimate import Estimate
from gprmap.layers.quantities import (
    BOTTOM,
    CONDUCTIVITY,
    PERMITTIVITY,
    RESISTIVITY,
    STORAGE_CHANGE,
    WATER_CHANGE,
    WATER_CONTENT,
    WATER_STORAGE,
    Quantity,
    layer_quantities,
)
from gprmap.mapping.findings import Findings

COLOUR_MAPS = {
    WATER_CONTENT: "navia_r",
    PERMITTIVITY: "batlow",
    RESISTIVITY: "lajolla",
    CONDUCTIVITY: "lajolla_r",
    BOTTOM: "bamako_r",
    WATER_STORAGE: "navia_r",
    WATER_CHANGE: "vik_r",
    STORAGE_CHANGE: "vik_r",
}
UNCERTAINTY_COLOURS = "acton_r"
LEAST_SPAN_SDS = 2.0  # a narrower scale would paint noise as pattern
STOPS = 9


@cache
def crameri(name: str) -> Colormap:
    """From cmcrameri's own tables. Importing it would load every scale, and pyplot."""
    table = distribution("cmcrameri").locate_file(f"cmcrameri/cmaps/{name.removesuffix('_r')}.txt")
    return ListedColormap(np.loadtxt(str(table))[:: -1 if name.endswith("_r") else 1], name)


@dataclass(frozen=True)
class Scale:
    quantity: Quantity
    low: float
    high: float

    @property
    def colour_map(self) -> Colormap:
        return crameri(COLOUR_MAPS[self.quantity])

    @property
    def label(self) -> str:
        return self.quantity.label

    @property
    def norm(self) -> Normalize:
        return (LogNorm if self.quantity.is_logarithmic else Normalize)(self.low, self.high)

    def stops(self) -> list[tuple[float, str]]:
        shares = np.linspace(0, 1, STOPS)
        return [(float(self.norm.inverse(share)), to_hex(self.colour_map(share))) for share in shares]


def colour_scales(findings: Findings) -> dict[Quantity, Scale]:
    """For the quantities that are known anywhere."""
    values = [pair for layer in findings.ground.layers for pair in layer_quantities(layer).items()]
    return scales_of(values + [(each.subject.quantity, each.subject.at_stations) for each in findings.maps])


def scales_of(values: list[tuple[Quantity, Estimate]]) -> dict[Quantity, Scale]:
    scales = {}
    for quantity in COLOUR_MAPS:
        mean, sd = np.concatenate([np.empty((2, 0)), *([e.mean, e.sd] for q, e in values if q is quantity)], axis=1)
        if np.isfinite(mean).any() and quantity.limits[0] < 0:
            # A change is centred on zero, and what could be noise stays pale.
            reach = max(np.nanpercentile(np.abs(mean), 99.5), 2 * LEAST_SPAN_SDS * np.nanmedian(sd), 1e-6)
            scales[quantity] = Scale(quantity, -reach, reach)
        elif np.isfinite(mean).any():
            low, high = np.nanpercentile(mean, [0.5, 99.5])
            pad = max(LEAST_SPAN_SDS * np.nanmedian(sd) - (high - low), 0) / 2 + 0.03 * (high - low) + 1e-6
            ends = np.array([low - pad, high + pad])
            scales[quantity] = Scale(
                quantity, *np.clip(np.exp(ends) if quantity.is_logarithmic else ends, *quantity.limits)
            )
    return scales
