"""The layers' bottoms on a line with no logs: its reflectors as found, and as the user's picks change them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import binary_dilation, binary_propagation

from gprmap.core.arrays import Flags, Floats
from gprmap.horizons.corrections import TRUSTED_WAVELENGTHS, Corrections
from gprmap.horizons.echo_grid import EchoGrid
from gprmap.horizons.reflectors import EVEN_CONTRAST, SEAMLESS_PERIODS
from gprmap.horizons.tracker import (
    CLEAR_QUALITY,
    RESOLUTION_PERIODS,
    TIMING_PERIODS,
    WAVELET_PERIODS,
    EchoPath,
    Guide,
    follow_echo,
)

UNSEEN_SHARE = 0.25  # the standard deviation of a picked echo's time, away from the picks and from any reflector


@dataclass(frozen=True)
class ReflectorGuide:
    """One layer's reflector at some distances along a line, and the user's picks of it."""

    distance_m: Floats
    twt_ns: Floats  # NaN where none was found
    quality: Floats
    corrections: Corrections = field(default_factory=Corrections)


def follow_reflectors(grid: EchoGrid, guides: Sequence[ReflectorGuide]) -> list[EchoPath]:
    """A path on the `grid` for each of the `guides`, from the top. Its time is NaN where the layer has no reflector.

    Where two would cross or merge, the one that the user picked stays, or else the upper one.
    """
    paths, reach_m = [_path(grid, guide) for guide in guides], TRUSTED_WAVELENGTHS * grid.antenna.wavelength_m
    trusts = [guide.corrections.trust(grid.distance_m, reach_m) for guide in guides]
    # Away from all picks, a horizon that the user has picked on this line still comes before one that was only found.
    ranks = [trust + bool(len(guide.corrections.points)) for trust, guide in zip(trusts, guides, strict=True)]
    least_ns = RESOLUTION_PERIODS * grid.antenna.period_ns
    for lower in range(len(paths)):
        for upper in range(lower):
            crosses = paths[lower].twt_ns < paths[upper].twt_ns + least_ns
            paths[upper] = _without(paths[upper], crosses & (ranks[lower] > ranks[upper]))
            paths[lower] = _without(paths[lower], crosses & (ranks[lower] <= ranks[upper]))
    return paths


def _without(path: EchoPath, is_lost: Flags) -> EchoPath:
    return replace(path, twt_ns=np.where(is_lost, np.nan, path.twt_ns), quality=path.quality * ~is_lost)


def _path(grid: EchoGrid, guide: ReflectorGuide) -> EchoPath:
    nearest = np.interp(grid.distance_m, guide.distance_m, np.arange(len(guide.distance_m))).round().astype(int)
    twt_ns, quality = guide.twt_ns[nearest], guide.quality[nearest]
    made, reach_m = guide.corrections, TRUSTED_WAVELENGTHS * grid.antenna.wavelength_m
    for start_m, end_m in made.erased_m:
        is_inside = (grid.distance_m >= start_m) & (grid.distance_m <= end_m)
        twt_ns[is_inside], quality[is_inside] = np.nan, 0
    if len(made.seeds):
        twt_ns, quality = _through_picks(grid, twt_ns, quality, made.seeds)
    drawn_ns, is_erased = made.drawn_ns(grid.distance_m, grid.column_m), made.is_erased(grid.distance_m, reach_m)
    twt_ns = np.where(np.isnan(drawn_ns), np.where(is_erased, np.nan, twt_ns), drawn_ns)
    quality = np.where(np.isnan(drawn_ns), quality * ~is_erased, 1)
    amplitude = np.abs(grid.along(np.nan_to_num(twt_ns), np.zeros(1))[:, 0]) * np.isfinite(twt_ns)
    twt_sd_ns = 0 * twt_ns + TIMING_PERIODS * grid.antenna.period_ns / EVEN_CONTRAST
    return EchoPath(twt_ns, twt_sd_ns, quality, amplitude, np.zeros(len(WAVELET_PERIODS), complex))


def _through_picks(grid: EchoGrid, twt_ns: Floats, quality: Floats, controls: Floats) -> tuple[Floats, Floats]:
    """The time and quality after tracking the picked lobe: between the picks, and on while its echo is clear."""
    at_m, picked_ns = controls[np.argsort(controls[:, 0])].T
    distance_m, period_ns, is_seen = grid.distance_m, grid.antenna.period_ns, np.isfinite(twt_ns)
    known = (distance_m[is_seen], twt_ns[is_seen]) if is_seen.any() else (at_m, picked_ns)
    expected_ns = np.interp(distance_m, *known)
    at_picks = [
        np.interp(time_ns, grid.time_ns, grid.signal[np.argmin(np.abs(distance_m - pick_m))])
        for pick_m, time_ns in zip(at_m, picked_ns, strict=True)
    ]
    phase_rad = float(np.angle(np.exp(1j * np.angle(at_picks)).sum()))
    sd_ns = np.where(is_seen, period_ns, UNSEEN_SHARE * expected_ns)
    guide = Guide(distance_m, expected_ns, sd_ns, phase_rad, controls)
    tracked = follow_echo(grid, grid.prominence(), guide, np.zeros(len(distance_m)))

    reach_m = TRUSTED_WAVELENGTHS * grid.antenna.wavelength_m
    is_picked = (distance_m > at_m[0] - reach_m) & (distance_m < at_m[-1] + reach_m)
    is_tracked = binary_propagation(is_picked, mask=is_picked | (tracked.quality > CLEAR_QUALITY))
    agrees = np.abs(tracked.twt_ns - twt_ns) < SEAMLESS_PERIODS * period_ns
    quality = np.where(is_tracked, np.maximum(tracked.quality, quality * agrees), quality)
    is_seam = binary_dilation(is_tracked, iterations=2) & ~is_tracked & ~agrees
    return np.where(is_tracked, tracked.twt_ns, twt_ns), quality * ~is_seam
