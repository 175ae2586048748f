"""A value with its standard deviation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Flags, Floats, Integers

Z95 = 1.96


@dataclass(frozen=True)
class Estimate:
    mean: Floats
    sd: Floats

    def __getitem__(self, where: Flags | Integers | slice | tuple[slice, int]) -> "Estimate":
        return Estimate(self.mean[where], self.sd[where])

    def where(self, known: Flags) -> "Estimate":
        """NaN elsewhere."""
        return Estimate(np.where(known, self.mean, np.nan), np.where(known, self.sd, np.nan))


def unknown(count: int) -> Estimate:
    return Estimate(np.full(count, np.nan), np.full(count, np.nan))


def mixture(estimates: Sequence[Estimate], weights: Sequence[Floats | float]) -> Estimate:
    """One estimate from rivals, each right with the chance given by its weight. Disagreement widens it."""

    def weighted(values: list[Floats]) -> Floats:
        # A rival with no chance may be NaN.
        return np.sum([np.where(np.asarray(w) > 0, w * v, 0) for w, v in zip(weights, values, strict=True)], axis=0)

    mean = weighted([rival.mean for rival in estimates])
    return Estimate(mean, np.sqrt(weighted([rival.sd**2 + (rival.mean - mean) ** 2 for rival in estimates])))


def rms(values: Floats) -> float:
    """Root mean square of the values that are known; NaN if none is."""
    known = np.asarray(values)[np.isfinite(values)]
    return float(np.sqrt(np.mean(known**2))) if known.size else float("nan")


def robust_sd(values: Floats) -> float:
    """Standard deviation from the median absolute deviation, so that blunders do not count."""
    return float(1.4826 * np.nanmedian(np.abs(values - np.nanmedian(values))))
