"""A soil's measured pairs of permittivity and water content."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from gprmap.calibration.model import Coefficients
from gprmap.core.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Pairs:
    """One soil's measured pairs. A standard deviation of zero means that it is not known."""

    permittivity: Floats
    water_content: Floats
    hole: Integers  # pairs that share one are held out together
    log_index_sd: Floats
    water_sd: Floats
    bulk_density_g_cm3: float | None = None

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
        return np.sqrt(self.permittivity)

    @property
    def permittivity_range(self) -> tuple[float, float]:
        return float(self.permittivity.min()), float(self.permittivity.max())

    def errors(self, coefficients: Coefficients) -> Floats:
        """A model's water content less the measured one."""
        return polyval(self.index, coefficients) - self.water_content


def denoised(pairs: Pairs) -> Pairs:
    """Noise in the index would flatten any fit, so each is drawn toward the mean by its share of noise."""
    if not pairs.log_index_sd.any():
        return pairs
    index, sd = pairs.index, pairs.index * pairs.log_index_sd
    spread = np.max([np.var(index) - np.mean(sd**2), np.var(index) / 2, 1e-6])
    keep = spread / (spread + sd**2)
    drawn = index.mean() + keep * (index - index.mean())
    return replace(pairs, permittivity=drawn**2, log_index_sd=np.sqrt(keep) * sd / drawn)


NO_PAIRS = Pairs(np.empty(0), np.empty(0), np.empty(0, int), np.empty(0), np.empty(0))
