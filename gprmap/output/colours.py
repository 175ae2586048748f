"""The colour scales that figures and styles share: Crameri's perceptually uniform ones, with round ends."""

from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution

import numpy as np
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize, to_hex
from matplotlib.ticker import MaxNLocator

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate
from gprmap.layers.quantities import (
    BOTTOM,
    CONDUCTIVITY,
    ECHO_STRENGTH,
    PERMITTIVITY,
    RESISTIVITY,
    STORAGE_CHANGE,
    WATER_CHANGE,
    WATER_CONTENT,
    WATER_STORAGE,
    WATER_TABLE_CHANGE,
    WATER_TABLE_DEPTH,
    WATER_TABLE_ELEVATION,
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
    WATER_TABLE_DEPTH: "bamako_r",
    WATER_TABLE_ELEVATION: "lapaz_r",
    WATER_CHANGE: "vik_r",
    STORAGE_CHANGE: "vik_r",
    WATER_TABLE_CHANGE: "vik_r",
    ECHO_STRENGTH: "lipari",
}
UNCERTAINTY_COLOURS = "acton_r"
LEAST_SPAN_SDS = 2.0  # a narrower scale would paint noise as pattern
MOST_STEPS = 10  # between the round values of a scale, whose colours stand for all of it in a QGIS style
# The round values in each decade of a logarithmic scale, by the greatest ratio of its ends that they serve.
DECADE_MARKS = {30: (1, 1.5, 2, 3, 5, 7), 1000: (1, 2, 5), np.inf: (1,)}
NEARLY_LINEAR = 4  # a logarithmic scale whose ends have a smaller ratio takes evenly spaced values
OUTLIER_PERCENT = 0.5  # of the values may lie beyond each end, so that a few extremes do not set the scale
MARGIN_SHARE = 0.03  # of the values' range is added at each end
LEAST_MARGIN = 1e-6  # so that a scale has some width even if all its values are equal
CLIP_PERCENTILE = 98  # of a radargram's absolute amplitudes is full black or white, so that weak echoes show


@cache
def crameri(name: str) -> Colormap:
    """The colour map of this `name`, which is reversed if the name ends in _r.

    It is read from cmcrameri's own tables, because importing that package would load every map, and pyplot.
    """
    table = distribution("cmcrameri").locate_file(f"cmcrameri/cmaps/{name.removesuffix('_r')}.txt")
    return ListedColormap(np.loadtxt(str(table))[:: -1 if name.endswith("_r") else 1], name)


@dataclass(frozen=True)
class Scale:
    """A quantity's colours, and the values at their two ends in the quantity's own unit."""

    quantity: Quantity
    low: float
    high: float

    @property
    def colour_map(self) -> Colormap:
        """The colours, from the low end to the high."""
        return crameri(COLOUR_MAPS[self.quantity])

    @property
    def label(self) -> str:
        """The quantity's title and unit."""
        return self.quantity.label

    @property
    def norm(self) -> Normalize:
        """Turns a value into its place on the colour map, from 0 to 1."""
        return (LogNorm if self.quantity.is_logarithmic else Normalize)(self.low, self.high)

    def stops(self) -> list[tuple[float, str]]:
        """Its ends and the round values between them, each with its colour's hex code."""
        inner = [value for value in _round_values(self) if self.low < value < self.high]
        return [(float(value), to_hex(self.colour_map(self.norm(value)))) for value in (self.low, *inner, self.high)]

    def rounded(self) -> "Scale":
        """Widened to the nearest round values, within the quantity's limits."""
        values = _round_values(self)
        wider = Scale(self.quantity, *map(float, np.clip([values[0], values[-1]], *self.quantity.limits)))
        return self if wider == self else wider.rounded()  # a wider one may need a longer step


def _round_values(scale: Scale) -> list[float]:
    """From the last one at or below the scale's low end to the first at or above its high end."""
    low, high = scale.low, scale.high
    if scale.quantity.is_logarithmic and high > NEARLY_LINEAR * low:
        marks = next(marks for ratio, marks in DECADE_MARKS.items() if high <= ratio * low)
        values = np.outer(10 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1), marks).ravel()
    else:
        values = np.asarray(MaxNLocator(MOST_STEPS, steps=[1, 2, 5, 10]).tick_values(low, high))
    values = np.array([float(f"{value:.12g}") for value in values.round(12)]) + 0.0
    first, last = np.searchsorted(values, low, "right") - 1, np.searchsorted(values, high)
    return values[max(first, 0) : last + 1].tolist()


def map_scales(findings: Findings) -> dict[str, Scale]:
    """The scale of each map of `findings`, by its name. Slices of echo strength are always alike, to be compared."""
    common, is_common = colour_scales(findings), findings.survey.settings.maps.colour_scale == "common"
    scales = {}
    for subject in (mapped.subject for mapped in findings.all_maps):
        is_shared = is_common or subject.quantity is ECHO_STRENGTH
        stretched = {} if is_shared else scales_of([(subject.quantity, subject.at_stations)])
        scales[subject.name] = (common | stretched)[subject.quantity]
    return scales


def colour_scales(findings: Findings) -> dict[Quantity, Scale]:
    """A scale for each quantity that is known anywhere in the layers or the maps of `findings`."""
    values = [pair for layer in findings.ground.layers for pair in layer_quantities(layer).items()]
    return scales_of(values + [(mapped.subject.quantity, mapped.subject.at_stations) for mapped in findings.all_maps])


def scales_of(values: list[tuple[Quantity, Estimate]]) -> dict[Quantity, Scale]:
    """A scale for each quantity, which spans all its estimates among `values`. One that is all NaN gets none."""
    scales = {}
    for quantity in COLOUR_MAPS:
        estimates = [[estimate.mean, estimate.sd] for estimated, estimate in values if estimated is quantity]
        mean, sd = np.concatenate([np.empty((2, 0)), *estimates], axis=1)
        if np.isfinite(mean).any():
            is_change = quantity in (WATER_CHANGE, STORAGE_CHANGE, WATER_TABLE_CHANGE)
            scales[quantity] = (_change_scale if is_change else _value_scale)(quantity, mean, sd).rounded()
    return scales


def _change_scale(quantity: Quantity, mean: Floats, sd: Floats) -> Scale:
    """Centred on zero, and wide enough that a change which could be noise stays pale."""
    largest = np.nanpercentile(np.abs(mean), 100 - OUTLIER_PERCENT)
    limit = max(float(largest), float(2 * LEAST_SPAN_SDS * np.nanmedian(sd)), LEAST_MARGIN)
    return Scale(quantity, -limit, limit)


def _value_scale(quantity: Quantity, mean: Floats, sd: Floats) -> Scale:
    """Over the values' range, widened evenly to LEAST_SPAN_SDS and by a margin, and cut to the quantity's limits."""
    low, high = np.nanpercentile(mean, [OUTLIER_PERCENT, 100 - OUTLIER_PERCENT])
    shortfall = max(LEAST_SPAN_SDS * np.nanmedian(sd) - (high - low), 0)
    margin = shortfall / 2 + MARGIN_SHARE * (high - low) + LEAST_MARGIN
    ends = np.array([low - margin, high + margin])
    return Scale(quantity, *np.clip(np.exp(ends) if quantity.is_logarithmic else ends, *quantity.limits))
