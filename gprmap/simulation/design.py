"""What can be chosen about a simulated site, and which choices make no sense."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from gprmap.simulation.soils import SOILS

RADAR_EXTENSIONS = {"mala": ".rd3", "pulseekko": ".DT1", "gssi": ".DZT", "impulseradar": ".iprb", "segy": ".sgy"}
# The defaults for two layers at 100 MHz. They shrink with the root of the frequency, and the lower layers also with the
# root of their number.
_TOP_THICKNESS_M, _LOWER_THICKNESS_M = 2.5, 1.5


@dataclass(frozen=True, kw_only=True)
class SiteDesign:
    """A site and its survey. None leaves a value to follow from the antenna. docs/simulation.md explains each field."""

    soils: tuple[str, ...] = ("sand", "clay")
    thickness_m: tuple[float, ...] | None = None
    thickness_variation: float = 0.15
    thickness_range_m: float = 120.0
    water_content_sd: float = 0.02
    water_content_range_m: float = 90.0
    drained_strips: int = 3
    relief_m: float = 0.4
    relief_range_m: float = 70.0
    drape: float = 0.0
    fading_layer: int | None = None
    pinching_layer: int | None = None

    lines: int = 4
    line_length_m: float = 300.0
    line_spacing_m: float = 50.0
    cross_lines: int = 1
    bearing_deg: float = 75.0
    lon_deg: float = 110.1
    lat_deg: float = 39.4
    hole_spacing_m: float = 45.0
    holes_reach_rock: bool = True

    antenna_mhz: float = 100.0
    separation_m: float | None = None
    wide_separation_m: float | None = None
    antenna_height_m: float | None = None
    window_ns: float | None = None
    sample_interval_ns: float | None = None
    trace_spacing_m: float | None = None
    noise: float = 0.001
    radar_format: str = "mala"

    seed: int = 0
    visit: int = 0
    drying: float = 0.0
    subsidence_m: float = 0.0
    line_offset_m: float = 0.0
    reversed_lines: bool = False


def mean_thickness_m(design: SiteDesign) -> tuple[float, ...]:
    """Each layer's usual thickness: as `design` gives it, or else one that the antenna can resolve and see through."""
    if design.thickness_m is not None:
        return design.thickness_m
    scale = math.sqrt(100 / design.antenna_mhz)
    lower_m = [_LOWER_THICKNESS_M * scale / math.sqrt(len(design.soils) - 1) for _ in design.soils[1:]]
    return (_TOP_THICKNESS_M * scale, *lower_m)


# Wide enough for any real survey, and narrow enough to catch a wrong unit.
_LIMITS = {
    "thickness_variation": (0, 1),
    "thickness_range_m": (1, 10_000),
    "water_content_sd": (0, 0.1),
    "water_content_range_m": (1, 10_000),
    "relief_m": (0, 50),
    "relief_range_m": (1, 10_000),
    "drape": (0, 1),
    "line_length_m": (5, 10_000),
    "line_spacing_m": (0.5, 2000),
    "bearing_deg": (0, 360),
    "lon_deg": (-180, 180),
    "lat_deg": (-80, 84),  # the reach of UTM
    "hole_spacing_m": (1, 10_000),
    "antenna_mhz": (50, 500),
    "separation_m": (0.05, 5),
    "wide_separation_m": (0.1, 20),
    "antenna_height_m": (0.01, 0.5),
    "window_ns": (10, 2000),
    "sample_interval_ns": (0.01, 2.5),
    "trace_spacing_m": (0.01, 5),
    "noise": (0, 1),
    "drying": (-0.2, 0.2),
    "subsidence_m": (0, 20),
    "line_offset_m": (-20, 20),
}
_COUNT_LIMITS = {
    "drained_strips": (0, 100),
    "lines": (1, 100),
    "cross_lines": (0, 100),
    "visit": (0, 1000),
    "seed": (0, 2**63 - 1),
}
_THICKNESS_LIMITS_M = (0.15, 30)  # a thinner layer has no room for a ring sample between its logged boundaries


def design_problems(design: SiteDesign) -> Iterator[str]:
    """A message for each value of `design` that is out of range, or that contradicts another."""
    for name, (low, high) in _LIMITS.items():
        value = getattr(design, name)
        if value is not None and not low <= value <= high:
            yield f"{name} is {value}. Choose a value from {low} to {high}."
    layer_limits = dict.fromkeys(("fading_layer", "pinching_layer"), (1, len(design.soils)))
    for name, (low, high) in (_COUNT_LIMITS | layer_limits).items():
        value = getattr(design, name)
        if value is not None and not (low <= value <= high and value == int(value)):
            yield f"{name} is {value}. Choose a whole number from {low} to {high}."
    if design.radar_format not in RADAR_EXTENSIONS:
        yield f'radar_format "{design.radar_format}" is unknown. Choose one of {", ".join(RADAR_EXTENSIONS)}.'
    if design.hole_spacing_m > design.line_length_m:
        yield "hole_spacing_m is more than line_length_m. Put the holes closer together, or make the lines longer."
    yield from _layer_problems(design)


def _layer_problems(design: SiteDesign) -> Iterator[str]:
    if not design.soils:
        yield f"soils is empty. Name one for each layer, from {', '.join(SOILS)}."
    for soil in design.soils:
        if soil not in SOILS:
            yield f'soils: "{soil}" is unknown. Choose from {", ".join(SOILS)}.'
    if design.pinching_layer is not None and len(design.soils) == 1:
        yield "pinching_layer would leave bare rock, because there is one layer. Add a soil, or leave it out."
    if design.thickness_m is not None:
        if len(design.thickness_m) != len(design.soils):
            yield f"thickness_m is {design.thickness_m}, but soils is {design.soils}. Give one thickness for each soil."
        low, high = _THICKNESS_LIMITS_M
        if not all(low <= thickness <= high for thickness in design.thickness_m):
            yield f"thickness_m is {design.thickness_m}. Choose values from {low} to {high}."
