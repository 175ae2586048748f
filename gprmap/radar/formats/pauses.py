"""A GSSI recording that was paused while the scan counter of its GPS log ran on."""

import numpy as np

from gprmap.core.arrays import Complexes, Flags, Integers
from gprmap.radar.formats.fixes import Fix

STILL_SHARE = 0.3  # of the usual pace; anything slower is standing, with the jitter of GPS
PACE_FIXES = 3  # the pace is taken over this many steps, to average out that jitter


def without_pauses(listed: list[Fix], n_traces: int, warnings: list[str]) -> list[Fix]:
    """The fixes numbered by stored trace.

    The log has more scans than the file by the length of the pauses. These are the stretches in which the antenna stood
    still, if those have that length in all, or else if only one of them has it.

    Args:
        listed: As the log numbers them.
        n_traces: How many the file holds.
        warnings: Gets what was done, or that the pauses could not be found.
    """
    valid = sorted({scan: position for scan, position in listed if position}.items())
    if len(valid) <= 2 * PACE_FIXES:
        return listed
    scan, gaps = np.array([scan for scan, _ in valid]), np.diff([scan for scan, _ in valid])
    usual_gap, excess = float(np.median(gaps)), int(scan[-1]) - (n_traces - 1)
    if excess <= usual_gap:
        return listed
    lon_deg, lat_deg = np.array([position[:2] for _, position in valid]).T
    is_still = _is_still(scan, np.unwrap(lon_deg, period=360) * np.cos(np.radians(lat_deg)) + 1j * lat_deg)
    stretch = np.cumsum(np.diff(is_still, prepend=False) & is_still) * is_still  # numbered from 1; 0 is moving
    lengths = np.bincount(stretch, gaps)[1:]
    slack = 2 * usual_gap
    if abs(lengths.sum() - excess) > slack * max(len(lengths), 1):
        fitting = np.flatnonzero(lengths >= excess - slack)
        is_still = stretch == (fitting[0] + 1 if len(fitting) == 1 else -1)
    if not is_still.any():
        warnings.append(
            f"its GPS log counts {excess} more scans than the file holds. If the recording was paused, the pause "
            "cannot be found, and the positions after it are wrong. Give a coordinate table, or draw the line."
        )
        return listed
    paused = gaps * is_still
    removed = np.clip(paused.sum(), excess, excess + usual_gap - 1)  # the last fix comes up to a gap before the end
    trace = np.rint(scan - np.append(0, np.cumsum(paused)) * min(removed / paused.sum(), 1)).astype(int)
    if trace[-1] >= n_traces:  # the pause began and ended between fixes
        trace -= np.rint((trace[-1] - n_traces + 1) * np.append(0, np.cumsum(paused)) / paused.sum()).astype(int)
    warnings.append(f"the recording was paused for about {excess} scans, which are taken out of its GPS log.")
    return [
        *zip(trace.tolist(), (position for _, position in valid), strict=True),
        *(fix for fix in listed if not fix[1]),
    ]


def _is_still(scan: Integers, place: Complexes) -> Flags:
    """For each step between fixes, whether it or a window that holds it is slow."""
    pace = np.abs(np.diff(place)) / np.diff(scan)
    window = np.abs(place[PACE_FIXES:] - place[:-PACE_FIXES]) / (scan[PACE_FIXES:] - scan[:-PACE_FIXES])
    limit = STILL_SHARE * np.percentile(window, 75)
    is_in_slow = np.convolve(window < limit, np.ones(PACE_FIXES)) > 0
    # A long gap in the log makes a window slow, though the steps beside it are not.
    return (pace < limit) | (is_in_slow & (pace < 2 * limit))
