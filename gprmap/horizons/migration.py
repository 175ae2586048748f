"""Migrating picks. An echo comes from the nearest point of its interface, which may lie to one side."""

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.geostats.scales import smooth
from gprmap.inputs.lines.stations import Stations

ANGLES_RAD = np.radians(np.linspace(-36, 36, 25))  # of the rays that are tried; steeper echoes are seldom recorded
LEAST_SHARE = 0.01  # of the depth, or a dip of 8°; a smaller correction is mostly the noise of the picks, and fades out
USUAL_SINE = 0.25  # a dip of 15°, which is allowed for even where a pick lies level
SURFACE_DEPTHS = 1.5  # times the interface's depth; elevation is smoothed over this, or its noise would pass for slope


def vertical_times_ns(
    stations: Stations, twt_ns: Floats, quality: Floats, velocity_m_ns: float, vouched: Floats | float = 0.0
) -> Floats:
    """The time that each station's echo would have if the interface lay level at its true depth there.

    An echo at x′ with the range r puts the interface outside a circle of that radius. The interface is the envelope of
    all such circles, so with z the surface's elevation, the depth is

        h(x) = max over x′ of √(r(x′)² − (x − x′)²) + z(x) − z(x′).

    For a plane that dips by δ under level ground, h = r / cos δ. Dip across the line cannot be seen, and is ignored.

    Args:
        stations: Gives the lines, the elevations and the antenna separation s.
        twt_ns: The picks t, from which r = √((v·t)² − s²) / 2.
        quality: Of each pick. A correction counts for as much as the pick that it comes from.
        velocity_m_ns: v, the mean above the interface.
        vouched: From 0 to 1. The circles beside a pick of the user's move it no more than its own dip allows.
    """
    range_m = np.sqrt(np.maximum((velocity_m_ns * twt_ns) ** 2 - stations.separation_m**2, 0)) / 2
    deeper_m, by_dip_m = np.zeros((2, len(range_m)))
    for rows in stations.by_line:
        at_m, of_line_m = stations.distance_m[rows], range_m[rows]
        sigma = SURFACE_DEPTHS * float(np.median(of_line_m)) / stations.spacing_m
        surface_m = np.nan_to_num(smooth(stations.elevation_m[rows], sigma))
        from_m = np.clip(at_m + of_line_m * np.tan(ANGLES_RAD)[:, None], at_m[0], at_m[-1])
        there_m, surface_there_m, trust = (
            np.interp(from_m, at_m, values) for values in (of_line_m, surface_m, quality[rows])
        )
        depth_m = np.sqrt(np.maximum(there_m**2 - (from_m - at_m) ** 2, 0)) + surface_m - surface_there_m
        deeper_m[rows] = np.max(trust * (depth_m - of_line_m), axis=0, initial=0)
        sine = np.abs(np.gradient(of_line_m, stations.spacing_m)) if len(at_m) > 1 else 0
        by_dip_m[rows] = of_line_m * ((1 - np.clip(sine, USUAL_SINE, np.sin(ANGLES_RAD[-1])) ** 2) ** -0.5 - 1)
    deeper_m -= vouched * np.maximum(deeper_m - by_dip_m, 0)
    deeper_m *= np.clip(deeper_m / (LEAST_SHARE * range_m + 1e-12) - 1, 0, 1)
    return np.sqrt(twt_ns**2 + 4 * deeper_m * (deeper_m + 2 * range_m) / velocity_m_ns**2)
