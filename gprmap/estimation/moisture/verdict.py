"""How sure the held-out holes are that the radar beats drilling alone."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtr, stdtrit

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate

SURE = 0.95  # the chance at which something counts as shown; the interval holds 90%
LITTLE_GAIN = 0.9  # the radar adds nothing if the ratio is surely above this
LEAST_TRUE_SHARE = 0.25  # of drilling's mean square miss is its own error, however noisy the samples are said to be
FEWEST_HOLES = 3


@dataclass(frozen=True)
class Verdict:
    """The radar's error over that of drilling alone, with the samples' own noise taken out of both."""

    ratio: float
    low: float  # of its 90% interval
    high: float
    chance_of_gain: float  # that the ratio is under 1

    @property
    def finding(self) -> Literal["better", "no_better", "undecided"]:
        """What the holes show. A gain that is surely slight counts as none."""
        return "no_better" if self.low > LITTLE_GAIN else "better" if self.chance_of_gain >= SURE else "undecided"


def compare_with_drilling(measured: Estimate, radar: Floats, drilling: Floats) -> Verdict | None:
    """A paired t-test on the squared misses. It is None with too few holes.

    At each hole, d = the radar's miss² − drilling's miss², in which the sample's noise cancels on average. With D the
    mean square of drilling's misses less that of the noise, the ratio is √(1 + d̄/D). That of d̄ gives its interval.

    Args:
        measured: By the samples, at each hole.
        radar, drilling: What each method gave there without that hole. NaN where untested.
    """
    known = np.isfinite(measured.mean + radar + drilling)
    if (count := int(known.sum())) < FEWEST_HOLES:
        return None
    of_radar, of_drilling = ((predicted - measured.mean)[known] ** 2 for predicted in (radar, drilling))
    drilling_error = max(of_drilling.mean() - np.mean(measured.sd[known] ** 2), LEAST_TRUE_SHARE * of_drilling.mean())
    gap, error = np.mean(of_radar - of_drilling), np.std(of_radar - of_drilling, ddof=1) / np.sqrt(count) + 1e-15
    gaps = gap + np.array([0, -1, 1]) * stdtrit(count - 1, SURE) * error
    ratio, low, high = np.sqrt(np.maximum(1 + gaps / (drilling_error + 1e-12), 0)).tolist()
    return Verdict(ratio, low, high, float(stdtr(count - 1, -gap / error)))
