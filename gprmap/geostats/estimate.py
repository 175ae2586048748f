"""A value with its standard deviation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Flags, Floats, Integers

Z95 = 1.96  # standard deviations on each side of a 95% interval
SDS_PER_MAD = 1.4826  # for a normal distribution


@dataclass(frozen=True)
class Estimate:
    """Two arrays of one shape. NaN is unknown."""

    mean: Floats
    sd: Floats

    def __getitem__(self, where: Flags | Integers | slice | tuple[slice, int]) -> "Estimate":
        return Estimate(self.mean[where], self.sd[where])

    def where(self, known: Flags) -> "Estimate":
        """The same where `known` is true, and NaN elsewhere."""
        return Estimate(np.where(known, self.mean, np.nan), np.where(known, self.sd, np.nan))


def unknown(shape: int | tuple[int, ...]) -> Estimate:
    """An estimate of this `shape` that is all NaN."""
    return Estimate(np.full(shape, np.nan), np.full(shape, np.nan))


def concatenate(parts: Sequence[Estimate]) -> Estimate:
    """The `parts` end to end, along their first axis."""
    return Estimate(np.concatenate([part.mean for part in parts]), np.concatenate([part.sd for part in parts]))


def mixture(estimates: Sequence[Estimate], weights: Sequence[Floats | float]) -> Estimate:
    """The mean and standard deviation of a mixture: μ = Σ wμₖ and σ² = Σ w (σₖ² + (μₖ − μ)²).

    Args:
        estimates: Rivals for the same values. Their disagreement widens the result.
        weights: The chance w that each rival is right, as one number or one for each value. They sum to 1.
    """

    def weighted(values: list[Floats]) -> Floats:
        # A rival with no chance may be NaN.
        return np.sum([np.where(np.asarray(w) > 0, w * v, 0) for w, v in zip(weights, values, strict=True)], axis=0)

    mean = weighted([rival.mean for rival in estimates])
    return Estimate(mean, np.sqrt(weighted([rival.sd**2 + (rival.mean - mean) ** 2 for rival in estimates])))


def rms(values: Floats) -> float:
    """Root mean square of the `values` that are known; NaN if none is."""
    known = np.asarray(values)[np.isfinite(values)]
    return float(np.sqrt(np.mean(known**2))) if known.size else float("nan")


def robust_sd(values: Floats) -> float:
    """The standard deviation of `values`, from their median absolute deviation, so that blunders do not count."""
    return float(SDS_PER_MAD * np.nanmedian(np.abs(values - np.nanmedian(values))))
