"""A layer's thickness and water content where no echo helps: from the holes, with or without the surface's hints."""

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate, unknown
from gprmap.geostats.field import Prior, fit_field
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import LOG_SD_M

WATER_VARIATION = 0.02  # m³/m³ over a site, within one soil
HINT_SDS = np.array([0.001, 0.005, 0.012])  # rival guesses at how much water goes with one hint
THICKNESS_VARIATION = 0.2
RELIEF_SD = 0.5


def kriged_water(evidence: Evidence, sampled: Estimate, hints: Floats | None = None) -> Estimate:
    return _kriged(evidence, sampled, WATER_VARIATION, hints, HINT_SDS)


def kriged_thickness(evidence: Evidence, logged_m: Floats, relief_m: Floats | None = None) -> Estimate:
    variation_m = (
        THICKNESS_VARIATION * float(np.nanmean(logged_m)) + LOG_SD_M if np.isfinite(logged_m).any() else np.nan
    )
    logged = Estimate(logged_m, np.full(len(logged_m), LOG_SD_M))
    found = _kriged(evidence, logged, variation_m, relief_m, np.array([RELIEF_SD]))
    return Estimate(np.maximum(found.mean, 0), found.sd)


def _kriged(evidence: Evidence, data: Estimate, variation: float, hints: Floats | None, hint_sds: Floats) -> Estimate:
    count, known = len(evidence.stations), np.isfinite(data.mean)
    if not known.any():
        return unknown(count)
    columns = np.column_stack([np.ones(count), *([] if hints is None else hints.T)])
    at_holes = np.where(evidence.hole_station[:, None] >= 0, columns[evidence.hole_station], columns.mean(axis=0))
    extra = columns.shape[1] - 1
    sds = np.array([[10 * variation, *[sd] * extra] for sd in (hint_sds if extra else hint_sds[:1])])
    prior = Prior(variation, np.array([data.mean[known].mean(), *[0] * extra]), sds)
    field, wanted = fit_field(evidence.holes.points_m[known], data[known], at_holes[known], prior), evidence.is_wanted
    own, found = field.predict(evidence.points_m[wanted], columns[wanted]), unknown(count)
    found.mean[wanted], found.sd[wanted] = own.mean, own.sd
    return found
