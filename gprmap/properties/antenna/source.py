"""The source: the pulse and the gain as one spectrum, which turns a modelled response into a recorded trace."""

import numpy as np

from gprmap.arrays import Complexes
from gprmap.properties.antenna.early_spectra import advanced, centre_periods

ROUNDS = 4
WATER_LEVEL = 1e-3  # of the response's peak; keeps its notches from blowing up noise


def fit_source(recorded: Complexes, modelled: Complexes) -> Complexes:
    """By least squares, from first arrivals over known grounds. Both are shaped (ground, frequency)."""
    power = np.sum(np.abs(modelled) ** 2, axis=0)
    aligned = modelled
    for _ in range(ROUNDS):
        source = np.sum(recorded * aligned.conj(), axis=0) / (power + WATER_LEVEL**2 * power.max())
        # Recorded arrivals are timed from their centre, which comes later over a slower ground.
        centre = centre_periods(modelled * source)
        aligned = advanced(modelled, centre - centre.mean())
    return source
