"""Covariance of a field that is densely sampled, and its fit by maximum likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from gprmap.core.arrays import Floats

FARTHEST_SCALED = 25  # the correlation is nothing by here, and smaller numbers would slow single precision
NEIGHBOURS = 12  # each point is conditioned on this many earlier ones (Vecchia 1988)
MOST_VARIANCE = 3.0  # times the data's own; a smooth field can fit a step only by growing far past that
MOST_TERMS = 300  # of the likelihood; more would change the fit by less than its own error
FEWEST_POINTS = 4
FLAT_NUGGET = 1e-3  # of the variance, where there is nothing to fit; it keeps the kriging matrix invertible
# The search is over the log odds of the short structure's share, the two log ranges, and the log relative nugget.
SHARE_START, SHARE_LIMITS = -1.0, (-6, 6)
NUGGET_START, NUGGET_LIMITS = -5.0, (-8, 1)
# The likelihood is flat near its top, and every trial is a valid covariance, so the search may stop early. On the
# simulated trial sites it ends within 1 of the greatest log likelihood, which is inside the fit's own error.
SEARCH_OPTIONS = {"ftol": 1e-4, "maxiter": 15}


def matern(distance_m: Floats, range_m: float) -> Floats:
    """The Matérn 3/2 correlation, (1 + r) e⁻ʳ with r = √3 · `distance_m` / `range_m`.

    A point with no position (NaN) is correlated with nothing.
    """
    return _matern(np.where(np.isnan(distance_m), np.inf, distance_m), range_m, 1.0)


def _matern(distance_m: Floats, range_m: float, variance: float) -> Floats:
    """variance · (1 + r) e⁻ʳ. Kriging spends most of its time here, so it works in place."""
    negative = distance_m * float(-(3**0.5) / range_m)
    negative[negative < -FARTHEST_SCALED] = -FARTHEST_SCALED
    decay = np.exp(negative)
    negative *= -float(variance)
    negative += float(variance)
    negative *= decay
    return negative


@dataclass(frozen=True)
class Covariance:
    """Local detail plus regional variation, and a nugget of error that is not part of the field."""

    short_variance: float
    short_range_m: float
    long_variance: float
    long_range_m: float
    nugget: float

    @property
    def variance(self) -> float:
        return self.short_variance + self.long_variance

    def __call__(self, distance_m: Floats) -> Floats:
        total = _matern(distance_m, self.short_range_m, self.short_variance)
        total += _matern(distance_m, self.long_range_m, self.long_variance)
        return total


def fit_covariance(points_m: Floats, values: Floats) -> Covariance:
    """The covariance of greatest likelihood, in Vecchia's approximation.

    The likelihood is a product of terms, each for one point given a few neighbours, so its cost does not grow with the
    square of the points. Let dᵢ be a term's kriging standard deviation at unit variance, and zᵢ its miss over dᵢ. The
    best variance is then σ² = mean z², which leaves ln σ² + 2 mean(ln d) to be minimised (the profile likelihood).

    Args:
        points_m: Shaped (point, 2).
        values: The field at each point, with no NaN.
    """
    scale = float(np.var(values))
    extent_m = max(float(np.hypot(*np.ptp(points_m, axis=0))), 1e-3)
    if len(values) < FEWEST_POINTS or scale <= 1e-12 * np.mean(values**2):
        return Covariance(0.0, extent_m, max(scale, 1e-20), extent_m / 3, max(scale, 1e-20) * FLAT_NUGGET)
    spacing_m = max(float(np.median(KDTree(points_m).query(points_m, k=2)[0][:, 1])), extent_m * 1e-5)
    apart_m, centred = _conditioning_sets(points_m, (values - values.mean()) / np.sqrt(scale))

    def shape(logs: Floats, variance: float = 1.0) -> Covariance:
        share = 1 / (1 + np.exp(-logs[0]))
        short_m, long_m, nugget = np.exp(logs[1:])
        return Covariance(share * variance, short_m, (1 - share) * variance, long_m, nugget * variance)

    size = centred.shape[1]
    rows, columns = np.tril_indices(size, -1)
    below_m, matrices = apart_m[:, rows, columns], np.zeros((len(centred), size + 1, size + 1))
    # With the values as one more row, the factor's last row holds them whitened.
    matrices[:, size, :size], matrices[:, size, size] = centred, 1e30

    def profile(logs: Floats) -> tuple[float, float]:
        covariance = shape(logs)
        matrices[:, rows, columns], matrices[:, range(size), range(size)] = covariance(below_m), 1 + covariance.nugget
        lower = np.linalg.cholesky(matrices)
        variance = float(np.mean(lower[:, size, size - 1] ** 2)) + 1e-12
        return float(np.log(variance) + 2 * np.mean(np.log(lower[:, size - 1, size - 1]))), variance

    ranges = (np.log(min(spacing_m, extent_m / 4)), np.log(extent_m / 2))
    # The two ranges start toward opposite ends of what the points can show.
    start = [SHARE_START, 0.7 * ranges[0] + 0.3 * ranges[1], 0.25 * ranges[0] + 0.75 * ranges[1], NUGGET_START]
    bounds = [SHARE_LIMITS, ranges, ranges, NUGGET_LIMITS]
    best = minimize(lambda logs: profile(logs)[0], start, bounds=bounds, options=SEARCH_OPTIONS).x
    return shape(best, scale * min(profile(best)[1], MOST_VARIANCE))


def _conditioning_sets(points_m: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Distances and values in sets of a point (last) and the nearest points before it in a shuffled order.

    Early points have far neighbours and late points have near ones, so both scales are seen.
    """
    order = np.random.default_rng(0).permutation(len(values))
    points_m, values = points_m[order], values[order]
    count = min(NEIGHBOURS, len(values) // 2)
    chosen = np.unique(np.geomspace(count, len(values) - 1, MOST_TERMS).round().astype(int))
    squares = (cdist(points_m[[i]], points_m[:i], "sqeuclidean")[0] for i in chosen)
    sets = np.array([[*np.argpartition(row, count - 1)[:count], i] for i, row in zip(chosen, squares, strict=True)])
    members = points_m[sets]
    return np.linalg.norm(members[:, :, None] - members[:, None], axis=-1), values[sets]
