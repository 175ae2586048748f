"""A layer's thickness and water content where no echo helps: from the holes, with or without the surface's hints."""

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate, unknown
from gprmap.geostats.field import VAGUE_LEVEL_SDS, Prior, fit_field
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import LOG_SD_M

WATER_VARIATION = 0.02  # m³/m³ over a site, within one soil
HINT_SDS = np.array([0.001, 0.005, 0.012])  # rival priors on the m³/m³ that go with a standard deviation of one hint
THICKNESS_VARIATION = 0.2  # over a site, as a share of the mean
RELIEF_SD = 0.5  # of thickness for each metre of relief: 1 under a level interface, and 0 under a draped one


def kriged_water(evidence: Evidence, sampled: Estimate, hints: Floats | None = None) -> Estimate:
    """A layer's water content at the wanted stations, by Bayesian kriging. It is NaN if no hole has a sample.

    Args:
        evidence: The stations and the holes.
        sampled: The layer's mean at each hole; NaN where it has no sample.
        hints: Standardised covariates, shaped (station, hint). With None, this is drilling alone.
    """
    return _kriged(evidence, sampled, WATER_VARIATION, hints, HINT_SDS)


def kriged_thickness(evidence: Evidence, logged_m: Floats, relief_m: Floats | None = None) -> Estimate:
    """A layer's thickness at the wanted stations, by Bayesian kriging. It is NaN if no log gives it.

    Args:
        evidence: The stations and the holes.
        logged_m: The thickness at each hole; NaN where the log does not give it.
        relief_m: Covariates, shaped (station, scale of relief). With None, this is drilling alone.
    """
    variation_m = (
        THICKNESS_VARIATION * float(np.nanmean(logged_m)) + LOG_SD_M if np.isfinite(logged_m).any() else np.nan
    )
    logged = Estimate(logged_m, np.full(len(logged_m), LOG_SD_M))
    kriged = _kriged(evidence, logged, variation_m, relief_m, np.array([RELIEF_SD]))
    return Estimate(np.maximum(kriged.mean, 0), kriged.sd)


def _kriged(evidence: Evidence, data: Estimate, variation: float, hints: Floats | None, hint_sds: Floats) -> Estimate:
    count, known = len(evidence.stations), np.isfinite(data.mean)
    if not known.any():
        return unknown(count)
    columns = np.column_stack([np.ones(count), *([] if hints is None else hints.T)])
    at_holes = np.where(evidence.hole_station[:, None] >= 0, columns[evidence.hole_station], columns.mean(axis=0))
    extra = columns.shape[1] - 1
    sds = np.array([[VAGUE_LEVEL_SDS * variation, *[sd] * extra] for sd in (hint_sds if extra else hint_sds[:1])])
    prior = Prior(variation, np.array([data.mean[known].mean(), *[0] * extra]), sds)
    field, wanted = fit_field(evidence.holes.points_m[known], data[known], at_holes[known], prior), evidence.is_wanted
    at_wanted, at_all = field.predict(evidence.points_m[wanted], columns[wanted]), unknown(count)
    at_all.mean[wanted], at_all.sd[wanted] = at_wanted.mean, at_wanted.sd
    return at_all
