"""The twenty numbers that a first arrival is reduced to, and how uncertain they are."""

import numpy as np

from gprmap.core.arrays import Complexes, Floats
from gprmap.estimation.antenna.early_spectra import (
    BAND_CYCLES,
    CYCLES,
    KEPT_ABOUT_CENTRE,
    RECORD_PERIODS,
    centred,
    signal_at,
    windowed,
)
from gprmap.inputs.settings import Attributes
from gprmap.radar.processing.filters import band_response

ENVELOPE_PERIODS = (np.arange(20) - 10) * 0.075  # every 1.5 ns at 50 MHz
SPECTRUM_CYCLES = np.arange(1, 21) * 0.2  # 10 to 200 MHz at 50 MHz
WAVEFORM_PERIODS = (np.arange(20) - 10) * 0.11
NOISE_DRAWS = 400


def attributes_of(spectra: Complexes, kind: Attributes) -> Floats:
    """Shaped (..., 20), from spectra about their centre."""
    if kind == "spectral":
        return np.abs(windowed(spectra, KEPT_ABOUT_CENTRE, SPECTRUM_CYCLES))
    kept = windowed(spectra, KEPT_ABOUT_CENTRE)
    return np.abs(signal_at(kept, ENVELOPE_PERIODS)) if kind == "hilbert" else signal_at(kept, WAVEFORM_PERIODS).real


def attribute_covariance(usual: Complexes, noise_level: float, model_sd: float, kind: Attributes) -> Floats:
    """Noise is drawn onto the usual first arrival, because it reaches the attributes through the centring too.

    `model_sd` is what the catalogue cannot match however clean the trace, as a share of the largest attribute.
    """
    real, imaginary = np.random.default_rng(0).normal(size=(2, NOISE_DRAWS, len(CYCLES)))
    noise = (real + 1j * imaginary) * noise_level * (RECORD_PERIODS / 2) ** 0.5 * band_response(CYCLES, BAND_CYCLES)
    clean = attributes_of(centred(usual), kind)
    misses = attributes_of(centred(usual + noise), kind) - clean
    model = model_sd**2 * (np.abs(clean).max() ** 2 * np.eye(len(clean)) + np.outer(clean, clean))
    return misses.T @ misses / NOISE_DRAWS + model
