"""Finding a direction in which a field hardly changes from line to line, as along a subsidence crack."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.estimate import rms

BEARINGS_DEG = np.arange(0, 180, 1.5)
STRETCH = 30.0  # a strip 5 m wide then reaches across 150 m
FEWEST_LINES = 3  # any spot on one line lines up with any on another
CLEAR_GAIN = 0.6  # the miss in the best direction, over that in a usual one
MOST_POINTS = 3000  # more would only slow the search
LEAST_CORRELATION = 0.3  # a weaker one would explain under a tenth of the narrow features
# In standard errors of a correlation. Chance seldom takes the best of all bearings, or one given bearing, this high.
BEST_OF_ALL_SDS, ONE_BEARING_SDS = 3.0, 2.0


@dataclass(frozen=True)
class _Search:
    values: Floats
    predicted: Floats  # (bearing, point)


def find_stretch(points_m: Floats, values: Floats, line: Integers) -> Floats | None:
    """Geometric anisotropy, chosen by two-fold cross-validation.

    For each bearing, distances along it are divided by `STRETCH`. The odd lines then predict the even ones by their
    nearest point, and the even lines the odd ones. The bearing with the least RMS miss wins.

    Args:
        points_m: Shaped (point, 2).
        values: The field at each point.
        line: The line that each point is on.

    Returns:
        The matrix that points are multiplied by, on the right. None where no direction stands out.
    """
    if (search := _predictions(points_m, values, line, BEARINGS_DEG)) is None:
        return None
    misses = [rms(predicted - search.values) for predicted in search.predicted]
    return stretch_along(BEARINGS_DEG[np.argmin(misses)]) if min(misses) < CLEAR_GAIN * np.median(misses) else None


def find_bearing_deg(points_m: Floats, narrow: Floats, line: Integers) -> float | None:
    """The bearing along which narrow features line up from line to line. None if they do so no more than by chance.

    The search is that of `find_stretch`, but the greatest correlation wins. So it also finds strips among other spots.

    Args:
        points_m, line: As in `find_stretch`. The points are in order along the lines.
        narrow: The narrow part of the field.
    """
    correlations = _correlations(points_m, narrow, line, BEARINGS_DEG, BEST_OF_ALL_SDS)
    return float(BEARINGS_DEG[np.argmax(correlations)]) if correlations.any() else None


def share_along(points_m: Floats, narrow: Floats, line: Integers, bearing_deg: float) -> float:
    """The share of the narrow features' variance that carries on to the next line; zero if chance could give it.

    Args:
        points_m, narrow, line: As in `find_bearing_deg`.
        bearing_deg: Clockwise from grid north.
    """
    return float(_correlations(points_m, narrow, line, np.array([bearing_deg]), ONE_BEARING_SDS)[0])


def stretch_along(bearing_deg: float) -> Floats:
    """The matrix that shortens distances along `bearing_deg`. Points are multiplied by it on the right."""
    sine, cosine = np.sin(np.radians(bearing_deg)), np.cos(np.radians(bearing_deg))
    return np.array([[sine / STRETCH, cosine], [cosine / STRETCH, -sine]])


def _correlations(points_m: Floats, narrow: Floats, line: Integers, bearings_deg: Floats, least_sds: float) -> Floats:
    """Of the `narrow` values with their predictions at each bearing; zero where that is within `least_sds` of chance.

    By Bartlett's formula, a chance correlation has the variance Σ ρₖ² / N, where ρₖ is the autocorrelation at lag k.
    Two lines predict each other, so N is half the number of points.
    """
    if not np.ptp(narrow) > 0 or (search := _predictions(points_m, narrow, line, bearings_deg)) is None:
        return np.zeros(len(bearings_deg))
    centred = search.values - search.values.mean()
    predicted = search.predicted - search.predicted.mean(axis=1, keepdims=True)
    correlations = predicted @ centred / (np.linalg.norm(predicted, axis=1) * np.linalg.norm(centred) + 1e-30)
    by_lag = np.correlate(centred, centred, "full")[len(centred) - 1 :] / (centred @ centred + 1e-30)
    # Past its first zero, the autocorrelation is mostly noise.
    chance_sd = np.sqrt((2 * np.sum(by_lag[: np.argmax(by_lag <= 0) or 1] ** 2) - 1).clip(1) * 2 / len(centred))
    return np.where(correlations > max(LEAST_CORRELATION, least_sds * chance_sd), correlations, 0)


def _predictions(points_m: Floats, values: Floats, line: Integers, bearings_deg: Floats) -> _Search | None:
    """At each bearing, each point's nearest one on the lines of the other parity. None with too few lines."""
    lines, number = np.unique(line, return_inverse=True)
    if len(lines) < FEWEST_LINES:
        return None
    some = slice(None, None, len(values) // MOST_POINTS + 1)
    points_m, values, is_odd = points_m[some] - points_m.mean(axis=0), values[some], number[some] % 2 == 1
    if is_odd.all() or not is_odd.any():
        return None
    predicted = np.empty((len(bearings_deg), len(values)))
    for row, bearing_deg in zip(predicted, bearings_deg, strict=True):
        drawn = points_m @ stretch_along(bearing_deg)
        for known in (is_odd, ~is_odd):
            row[~known] = values[known][KDTree(drawn[known]).query(drawn[~known])[1]]
    return _Search(values, predicted)
