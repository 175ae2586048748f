"""The automatic fits of hyperbolas and gathers, and the user's, which overrule them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from gprmap.core.arrays import Flags
from gprmap.inputs.lines.fits import FIT_TYPES
from gprmap.radar.profile import Antenna
from gprmap.radar.velocity.curves import Wave
from gprmap.radar.velocity.estimate import Velocity
from gprmap.radar.velocity.gathers import GatherVelocities
from gprmap.radar.velocity.hyperbolas import Hyperbola
from gprmap.survey.survey import Survey

SAME_WAVELENGTHS, SAME_PERIODS = 2.0, 1.0  # two fits this near each other are of one wave


def hyperbola_fits(line: str, hyperbolas: Iterable[Hyperbola]) -> pd.DataFrame:
    """The `hyperbolas` of the `line` of that name, with the columns of FIT_TYPES."""
    return _table(line, [(Wave.HYPERBOLA, apex.distance_m, apex.twt_ns, apex.velocity) for apex in hyperbolas])


def gather_fits(name: str, gather: GatherVelocities) -> pd.DataFrame:
    """The reflections and the ground wave of the `gather` of that `name`, with the columns of FIT_TYPES."""
    waves = [(Wave.REFLECTION, np.nan, echo.twt_ns, echo.rms) for echo in gather.reflections]
    return _table(name, waves + ([(Wave.GROUND, np.nan, np.nan, gather.ground)] if gather.ground else []))


def are_of_one_wave(fits: pd.DataFrame, others: pd.DataFrame, antenna: Antenna) -> Flags:
    """Whether each of the `fits` is of the same wave as one of the `others`, on a recording with this `antenna`."""

    def apart(name: str) -> np.ndarray:
        return np.nan_to_num(np.abs(fits[name].to_numpy(float)[:, None] - others[name].to_numpy(float)))

    is_near = apart("distance_m") < SAME_WAVELENGTHS * antenna.wavelength_m
    is_near &= apart("twt_ns") < SAME_PERIODS * antenna.period_ns
    return np.any(is_near & (fits.wave.to_numpy(object)[:, None] == others.wave.to_numpy(object)), axis=1)


def left_to_stand(survey: Survey, name: str, antenna: Antenna, automatic: pd.DataFrame) -> pd.DataFrame:
    """The automatic fits that the user has neither replaced nor deleted.

    Args:
        survey: Gives the user's fits, and the table of velocities, whose rows also replace a hyperbola.
        name, antenna: The recording's.
        automatic: Its fits.
    """
    sounded = survey.soundings[survey.soundings.line == name].dropna(subset=["distance_m", "twt_ns"])
    given = pd.concat([survey.fits[survey.fits.line == name], sounded.assign(wave=Wave.HYPERBOLA.value)])
    return automatic[~are_of_one_wave(automatic, given, antenna)]


def in_use(survey: Survey, name: str, antenna: Antenna, automatic: pd.DataFrame) -> pd.DataFrame:
    """The fits of one recording that a run takes, with `is_given` for the user's.

    Args:
        survey, name, antenna, automatic: As in `left_to_stand`.
    """
    given = survey.fits[(survey.fits.line == name) & survey.fits.use].assign(is_given=True)
    return pd.concat([given, left_to_stand(survey, name, antenna, automatic).assign(is_given=False)], ignore_index=True)


def _table(name: str, waves: list[tuple[Wave, float, float, Velocity]]) -> pd.DataFrame:
    rows = [(name, wave.value, *place, velocity.m_ns, velocity.sd_m_ns, True) for wave, *place, velocity in waves]
    return pd.DataFrame(rows, columns=list(FIT_TYPES)).astype(FIT_TYPES)
