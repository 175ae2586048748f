"""The choices that make a plan."""

import math
import re
from dataclasses import dataclass

from gprmap.core.errors import InputError

LEAST_STEP_M = 0.01  # nobody stakes out or samples finer, so a smaller length is a mistake in the unit
ANTENNA_LIMITS_MHZ = (10, 5000)


@dataclass(frozen=True)
class Design:
    """How the lines, holes and samples are to be spaced. Lengths that cannot be right raise an InputError."""

    spacings_m: tuple[float, ...]  # one for even lines, or each gap in turn
    bearing_deg: float | None  # clockwise from grid north; None for the area's long axis
    cross_spacing_m: float  # 0 for no cross lines
    zigzag: bool  # every other line is walked back
    hole_spacing_m: float  # 0 for no holes
    hole_depth_m: float
    sample_spacing_m: float
    interface_depth_m: float | None = None  # None for half of the holes' depth
    antenna_mhz: float = 100.0

    def __post_init__(self) -> None:
        lengths_m = [
            *(("line spacing", spacing_m) for spacing_m in self.spacings_m),
            ("hole depth", self.hole_depth_m),
            ("sample spacing", self.sample_spacing_m),
            *([("cross-line spacing", self.cross_spacing_m)] if self.cross_spacing_m else []),
            *([("hole spacing", self.hole_spacing_m)] if self.hole_spacing_m else []),
            *([("interface depth", self.interface_depth_m)] if self.interface_depth_m is not None else []),
        ]
        problems = [
            f"The {name} is {length_m:g} m. Give a length of at least {LEAST_STEP_M} m."
            for name, length_m in lengths_m
            if not LEAST_STEP_M <= length_m < math.inf
        ]
        if self.bearing_deg is not None and not math.isfinite(self.bearing_deg):
            problems.append("The bearing is not a number. Give degrees clockwise from north.")
        if not ANTENNA_LIMITS_MHZ[0] <= self.antenna_mhz <= ANTENNA_LIMITS_MHZ[1]:
            problems.append(f"The antenna is of {self.antenna_mhz:g} MHz. Give its frequency in MHz, such as 250.")
        if problems:
            raise InputError(*problems)


def parse_spacings(text: str) -> tuple[float, ...]:
    """The line spacings in metres that `text` lists, with commas, semicolons or spaces between them.

    >>> parse_spacings("100, 100 200")
    (100.0, 100.0, 200.0)
    """
    try:
        return tuple(float(word) for word in re.split(r"[\s,;]+", text.strip(" ,;")))
    except ValueError as error:
        raise InputError(
            f'The line spacing "{text}" cannot be read. Give metres, such as 50, or each gap, such as 100, 100, 200.'
        ) from error
