"""What measured velocities add to a layer's joint model: the errors that they share.

A move-out measures u + σ·e + its trend. Here u is the velocity deficit, σ is its stated error, and e is a fourth hidden
field. A sounding measures u + its trend. The trends hold the biases, which the holes correct where there are any. The
numbers come from the rough sites and the varied sites of docs/accuracy.md.
"""

from dataclasses import replace

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.estimation.moisture.joint_priors import FIXED, LayerModel
from gprmap.estimation.moisture.layer_velocities import UNSEEN_SD, LayerVelocities
from gprmap.geostats.cokriging import LogNormal, Structure
from gprmap.inputs.lines.soundings import Sounded

MOVEOUT_FIELD = 3
MOVEOUT_FACTOR = LogNormal(0.5, 0.6)  # times σ
MOVEOUT_WAVELENGTHS = LogNormal(8, 0.6)  # beds and bumps disturb it alike over some distance
# Under the top layer, Dix's formula is not exact at wide angles, and multiples cross the echo. Both err over long
# distances, and with the ground above.
DIX_FACTOR, DIX_WAVELENGTHS = LogNormal(1.5, 0.05), 20.0  # nearly fixed; a few holes cannot tell it from the ground
DIX_LEVEL_SD = 0.07
# Its error may follow any hint of wetness, by this share of what the ground itself may. Otherwise its many values would
# fix the hints' coefficients, and at wrong values.
HINT_SHARE, DIX_HINT_SHARE = 0.3, 3.0
MOVEOUT_LEVEL_SD = 0.025  # from time zero, the separations, and the phase of an echo past its own critical angle
CLOCK_SD_PERIODS = 0.03  # between the two channels
CLOCK_WETNESS_SD_PERIODS = 0.01  # for each standard deviation of the topsoil's wetness, which bends the near air wave
# What all the soundings of one kind share. A user's stated error is all that there is.
LEVEL_SDS = {Sounded.GATHER: 0.02, Sounded.HYPERBOLA: 0.1, Sounded.PROBE: 0.03}


def with_velocities(model: LayerModel, velocities: LayerVelocities, wetness: Floats, wavelength_m: float) -> LayerModel:
    """The `model` with the coefficients and the field that the layer's `velocities` need.

    `wetness` is the standardised hint from the first arrivals, and `wavelength_m` scales the field's range.
    """
    soundings, priors, count = velocities.soundings, model.priors, len(wetness)
    along, at_soundings, structures = np.empty((count, 0)), np.empty((len(soundings), 0)), list(priors.structures)
    if np.isfinite(velocities.along.mean).any():
        clock = np.column_stack([CLOCK_SD_PERIODS + 0 * wetness, CLOCK_WETNESS_SD_PERIODS * wetness])
        along = np.column_stack(
            [
                np.full(count, DIX_LEVEL_SD if velocities.is_by_dix else MOVEOUT_LEVEL_SD),
                velocities.per_period[:, None] * clock,
            ]
        )
        range_m = replace(MOVEOUT_WAVELENGTHS, median=MOVEOUT_WAVELENGTHS.median * wavelength_m)
        structures.append(Structure(MOVEOUT_FIELD, MOVEOUT_FACTOR, range_m))
        is_hint = np.ptp(model.deficit_trend, axis=0) > 0
        hints = (model.deficit_trend * priors.coefficient_sd)[:, is_hint]
        along = np.column_stack([along, (DIX_HINT_SHARE if velocities.is_by_dix else HINT_SHARE) * hints])
        if velocities.is_by_dix:
            structures.append(
                Structure(MOVEOUT_FIELD, DIX_FACTOR, replace(range_m, median=DIX_WAVELENGTHS * wavelength_m))
            )
    if len(soundings):
        levels = [sd * (soundings.source == source) for source, sd in LEVEL_SDS.items()]
        at_soundings = np.column_stack([UNSEEN_SD * soundings.unseen, *levels])
    # Each column is scaled by its prior, so every new coefficient is standard normal.
    before, added = len(priors.coefficient_mean), along.shape[1] + at_soundings.shape[1]
    return LayerModel(
        priors=replace(
            priors,
            structures=structures,
            coefficient_mean=np.pad(priors.coefficient_mean, (0, added)),
            coefficient_sd=np.pad(priors.coefficient_sd, (0, added), constant_values=1),
            coefficient_group=np.pad(priors.coefficient_group, (0, added), constant_values=FIXED),
        ),
        thickness_trend=np.pad(model.thickness_trend, ((0, 0), (0, added))),
        deficit_trend=np.pad(model.deficit_trend, ((0, 0), (0, added))),
        picking_factor=model.picking_factor,
        velocities=velocities,
        moveout_trend=np.pad(along, ((0, 0), (before, at_soundings.shape[1]))),
        sounding_trend=np.pad(at_soundings, ((0, 0), (before + along.shape[1], 0))),
    )
