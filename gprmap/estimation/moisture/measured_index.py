"""The refractive index of a layer with no logs, by the joint estimate of all its measured velocities."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from gprmap.calibration.model import WaterModel
from gprmap.core.arrays import Flags, Floats
from gprmap.estimation.moisture.joint import estimate_jointly
from gprmap.estimation.moisture.joint_priors import unlogged_model
from gprmap.estimation.moisture.layer_velocities import UNSEEN_SD, LayerVelocities
from gprmap.estimation.moisture.logged_layers import index_from_deficit
from gprmap.estimation.moisture.velocity_priors import with_velocities
from gprmap.geostats.estimate import Estimate, unknown
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import Tie
from gprmap.inputs.lines.soundings import Sounded
from gprmap.layers.layer import Basis

REACH_WAVELENGTHS = 20.0  # how far a measurement on a line speaks for the ground; moisture changes over tens of metres
# A layer's basis is the first of these that it has.
BASES = {
    Sounded.USER: Basis.STATED,
    Sounded.GATHER: Basis.GATHERS,
    Sounded.HYPERBOLA: Basis.HYPERBOLAS,
    Sounded.PROBE: Basis.PROBES,
}


def measured_index(
    evidence: Evidence, velocities: LayerVelocities, is_open: Flags | None, sampled: Estimate, water_model: WaterModel
) -> tuple[Estimate, Basis] | None:
    """A layer's index at every station, and what it mainly rests on. It is None where no velocity was measured.

    With no log to give a thickness, an echo's time says nothing of the velocity, so the times are left out. Far from
    all measurements the index only serves for depths, and its standard deviation is NaN.

    Args:
        evidence: The stations, the holes and the ground wave.
        velocities: Those of this layer.
        is_open: For the top layer, where it has no bottom. None for any other.
        sampled: Its water content at each hole; NaN where it has no sample.
        water_model: Turns that into an index.
    """
    bases = [basis for source, basis in BASES.items() if (velocities.soundings.source == source).any()]
    unseen_sd: Floats = np.zeros(len(evidence.stations))
    if np.isfinite(velocities.along.mean).any():
        bases.insert(0, Basis.MOVEOUT)
        # With no hole to judge by, the clocks' error must only be a level, or it would take up real changes.
        per_period = np.median(velocities.per_period[np.isfinite(velocities.along.mean)])
        velocities = replace(velocities, per_period=np.full(len(unseen_sd), per_period))
    elif is_open is not None and evidence.measured and np.isfinite((wave := evidence.measured.ground_wave).mean).any():
        bases.insert(0, Basis.GROUND_WAVE)
        along, unseen_sd = Estimate(np.log(wave.mean), wave.sd / wave.mean), UNSEEN_SD * ~is_open
        velocities = replace(velocities, along=along, per_period=0 * unseen_sd)
    if not bases:
        return None
    soundings, is_along = velocities.soundings, np.isfinite(velocities.along.mean)
    usual = float(np.exp(np.median(np.append(velocities.along.mean[is_along], soundings.log_index))))
    model = with_velocities(unlogged_model(evidence), velocities, 0 * unseen_sd, evidence.wavelength_m)
    deficit = estimate_jointly(evidence, _untied(evidence, usual), sampled, water_model, model).deficit
    mean = index_from_deficit(deficit.mean, usual)
    sd = mean * np.hypot(deficit.sd * mean / usual, unseen_sd)
    if not ({Basis.STATED, Basis.GATHERS} & {*bases} or np.isfinite(sampled.mean).any()):
        measured_m = evidence.points_m[np.append(np.flatnonzero(is_along), soundings.station)]
        sd[KDTree(measured_m).query(evidence.points_m)[0] >= REACH_WAVELENGTHS * evidence.wavelength_m] = np.nan
    return Estimate(mean, sd), bases[0]


def _untied(evidence: Evidence, index: float) -> Tie:
    """A tie that holds only the usual index."""
    no_holes, zeros = unknown(len(evidence.hole_station)), np.zeros(len(evidence.stations))
    return Tie(False, index, no_holes.mean, no_holes.sd, no_holes, no_holes.mean > 0, *[zeros] * 6)
