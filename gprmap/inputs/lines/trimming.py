"""Keeping only a part of a line. Its distances stay those of the whole line, so that picks stay on their echoes."""

from dataclasses import replace

import numpy as np

from gprmap.core.errors import InputError
from gprmap.inputs.lines.line import SHORTEST_LINE_WAVELENGTHS, Line
from gprmap.inputs.lines.recordings import FEWEST_TRACES
from gprmap.inputs.lines.track import Track


def trimmed(line: Line, trim_m: tuple[float, float] | None) -> Line:
    """The part of a `line` between the two distances of `trim_m`. None keeps all of it."""
    if trim_m is None:
        return line
    track = line.track
    inside = np.flatnonzero((track.distance_m >= trim_m[0]) & (track.distance_m <= trim_m[1]))
    least_m = SHORTEST_LINE_WAVELENGTHS * line.antenna.wavelength_m
    if len(inside) < FEWEST_TRACES or np.ptp(track.distance_m[inside]) < least_m:
        raise InputError(
            f"trim_m = [{trim_m[0]:g}, {trim_m[1]:g}] leaves too little of it. "
            f"Keep at least {FEWEST_TRACES} traces and {least_m:g} m of its {track.length_m:.1f} m."
        )
    kept = slice(inside[0], inside[-1] + 1)
    part = Track(track.distance_m[kept], track.points_m[kept], track.elevation_m[kept], track.source)
    return replace(line, track=part, untrimmed=track, first_trace=int(inside[0]))
