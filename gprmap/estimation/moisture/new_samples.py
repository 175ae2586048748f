"""What a repeat survey's own samples and water levels add to the change that its echoes give."""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.estimate import Estimate, rms, unknown
from gprmap.geostats.field import Prior, fit_field
from gprmap.horizons.evidence import Evidence, hole_stations
from gprmap.inputs.holes.fringe import Fringe
from gprmap.inputs.holes.holes import Holes
from gprmap.inputs.holes.layer_samples import summarise_layer
from gprmap.survey.survey import Survey


@dataclass(frozen=True)
class Shift:
    """The correction of a level, from measurements at some holes."""

    mean: float
    sd: float  # the error of that level which is left
    n_holes: int


@dataclass(frozen=True)
class NewHoles:
    """The holes of a repeat survey, with the station at each; -1 where no line passes it."""

    holes: Holes
    station: Integers

    def misses(self, measured: Estimate, at_stations: Estimate) -> Estimate:
        """What was `measured` at each hole less the estimate `at_stations`, with both errors. NaN off the lines."""
        there = at_stations[self.station].where(self.station >= 0)
        return Estimate(measured.mean - there.mean, np.hypot(measured.sd, there.sd))

    def water(self, bottoms_m: Floats, layer: int, fringe: Fringe | None) -> Estimate:
        """A layer's mean water content in each hole, above any fringe.

        Args:
            bottoms_m: Of all the layers, shaped (station, layer). They say which layer each sample is in.
            layer: Its index.
            fringe: The baseline's, if the layer ends at the water table.
        """
        at_holes_m = np.where(self.station[:, None] >= 0, bottoms_m[self.station], np.nan)
        samples = self.holes.samples[self.station[self.holes.samples.hole.to_numpy(int)] >= 0]
        return summarise_layer(samples, at_holes_m, layer, fringe).water


def new_holes(survey: Survey, evidence: Evidence) -> NewHoles | None:
    """Those of a `survey` that has a baseline, at the stations of its `evidence`. None if it has no new measurement."""
    if survey.new_holes is None:
        return None
    return NewHoles(survey.new_holes, hole_stations(survey.new_holes, survey.lines, evidence.stations)[0])


def level_shift(misses: Estimate, prior_sd: float, shared_sd: float) -> Shift:
    """The posterior of an error that all the stations share, whose prior is zero.

    With m the misses' weighted mean and V its variance plus `shared_sd`², the shift is m·σ² / (σ² + V).

    Args:
        misses: At each hole; NaN where there is none.
        prior_sd: σ.
        shared_sd: Of an error that all the misses share, and that is not the one sought.
    """
    known = misses[np.isfinite(misses.mean + misses.sd)]
    if not len(known.mean):
        return Shift(0.0, prior_sd, 0)
    weights = 1 / (known.sd**2 + 1e-12)
    gain = prior_sd**2 / (prior_sd**2 + 1 / weights.sum() + shared_sd**2)
    return Shift(float(gain * np.average(known.mean, weights=weights)), prior_sd * float(1 - gain) ** 0.5, len(weights))


def kriged_change(new: NewHoles, misses: Estimate, points_m: Floats, usual_change: float) -> Estimate:
    """The change where no echo measures it, by kriging the misses of the baseline's values. NaN if there are none.

    Args:
        new: The holes.
        misses: At each of them.
        points_m: Of the stations.
        usual_change: The prior standard deviation of the change's level. Half of it is expected to vary.
    """
    if not (known := np.isfinite(misses.mean + misses.sd)).any():
        return unknown(len(points_m))
    prior = Prior(usual_change / 2, np.zeros(1), np.array([max(usual_change, rms(misses.mean))]))
    field = fit_field(new.holes.points_m[known], misses[known], np.ones((known.sum(), 1)), prior)
    return field.predict(points_m, np.ones((len(points_m), 1)))
