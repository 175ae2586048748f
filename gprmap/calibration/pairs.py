"""A soil's measured pairs of permittivity and water content."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from gprmap.calibration.model import Coefficients
from gprmap.core.arrays import Flags, Floats, Integers

LEAST_TRUE_VARIANCE = 1e-6  # of the index; it keeps the shrinkage defined where all the pairs are alike


@dataclass(frozen=True)
class Pairs:
    """One soil's measured pairs. A standard deviation of zero means that it is not known."""

    permittivity: Floats
    water_content: Floats
    hole: Integers  # pairs that share one are held out together
    log_index_sd: Floats  # the relative error of √ε
    water_sd: Floats
    bulk_density_g_cm3: float | None = None  # of the dry soil

    def __len__(self) -> int:
        return len(self.permittivity)

    def __getitem__(self, rows: Flags) -> "Pairs":
        return Pairs(
            self.permittivity[rows],
            self.water_content[rows],
            self.hole[rows],
            self.log_index_sd[rows],
            self.water_sd[rows],
            self.bulk_density_g_cm3,
        )

    @property
    def index(self) -> Floats:
        """The refractive index, √ε."""
        return np.sqrt(self.permittivity)

    @property
    def permittivity_range(self) -> tuple[float, float]:
        """The lowest and the highest permittivity."""
        return float(self.permittivity.min()), float(self.permittivity.max())

    def errors(self, coefficients: Coefficients) -> Floats:
        """For each pair, the water content by the model with these `coefficients`, less the measured one."""
        return polyval(self.index, coefficients) - self.water_content


def denoised(pairs: Pairs) -> Pairs:
    """The `pairs` with each index shrunk toward the mean, because noise in the index would flatten any fit.

    This is regression calibration: n′ = n̄ + k·(n − n̄), with the reliability k = V / (V + σ²). σ is the error of the
    index n, and that of n′ is √k·σ. V is the variance of the true indices: the observed variance less the mean of σ²,
    but at least half of the observed one, in case the errors are overstated.
    """
    if not pairs.log_index_sd.any():
        return pairs
    index, sd = pairs.index, pairs.index * pairs.log_index_sd
    true_variance = np.max([np.var(index) - np.mean(sd**2), np.var(index) / 2, LEAST_TRUE_VARIANCE])
    reliability = true_variance / (true_variance + sd**2)
    shrunk = index.mean() + reliability * (index - index.mean())
    return replace(pairs, permittivity=shrunk**2, log_index_sd=np.sqrt(reliability) * sd / shrunk)


NO_PAIRS = Pairs(np.empty(0), np.empty(0), np.empty(0, int), np.empty(0), np.empty(0))
