"""From where the GPS antenna was to where the radar was."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from gprmap.core.arrays import Floats
from gprmap.inputs.lines.track import Track
from gprmap.radar.radargram import Header

HEADING_REACH_M = 1.0  # to each side; over less, the jitter of GPS would swing the heading
DAY_S = 86_400.0


def without_delay(track: Track, header: Header, delay_s: float, warnings: list[str]) -> Track:
    """The track of a receiver whose fixes reach the radar late.

    With t(i) the time of trace i, and p the recorded track, the trace was at p(t⁻¹(t(i) + delay)).

    Args:
        track: As it was recorded.
        header: Its fixes' clock gives t, or else the time between its traces.
        delay_s: How late the fixes are.
        warnings: Gets one if the file has no times.
    """
    every, clock = np.arange(header.n_traces), _clock(header)
    if clock is None:
        warnings.append("its file has no times, so gps_delay_s cannot be applied. Its positions may lag.")
        return track
    trace, time_s = clock
    later = make_interp_spline(time_s, trace, k=1)(make_interp_spline(trace, time_s, k=1)(every) + delay_s)
    points_m = make_interp_spline(every, track.points_m, k=1)(later)
    return replace(track, points_m=points_m, elevation_m=np.interp(later, every, track.elevation_m))


def shifted(track: Track, ahead_m: float, right_m: float, up_m: float) -> Track:
    """The track of a point that is carried at a fixed place beside another.

    Args:
        track: That of the other point, in the order in which it was walked.
        ahead_m, right_m, up_m: Where the point is, looking the way of the walk.
    """
    if not (ahead_m or right_m or up_m):
        return track
    way = np.sign(track.distance_m[-1] - track.distance_m[0])
    first_m, last_m = sorted([track.start_m + HEADING_REACH_M, track.end_m - HEADING_REACH_M])
    middle_m = np.clip(track.distance_m, first_m, last_m)
    chord_m = track.points_at(middle_m + HEADING_REACH_M) - track.points_at(middle_m - HEADING_REACH_M)
    east, north = way * chord_m.T / np.maximum(np.hypot(*chord_m.T), 1e-9)
    shift_m = np.column_stack([ahead_m * east + right_m * north, ahead_m * north - right_m * east])
    return replace(track, points_m=track.points_m + shift_m, elevation_m=track.elevation_m + up_m)


def _clock(header: Header) -> tuple[Floats, Floats] | None:
    """Two or more traces with their times, both rising."""
    if header.gps is not None and header.gps.time_s is not None and (known := np.isfinite(header.gps.time_s)).any():
        time_s = np.unwrap(header.gps.time_s[known], period=DAY_S)
        is_new = np.diff(np.maximum.accumulate(time_s), prepend=-np.inf) > 0
        if is_new.sum() > 1:
            return header.gps.trace[known][is_new].astype(float), time_s[is_new]
    return (np.arange(2.0), np.arange(2.0) * header.trace_interval_s) if header.trace_interval_s else None
