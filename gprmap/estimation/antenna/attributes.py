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

# Where each kind of attribute is sampled. The first two are those of Oden et al.
ENVELOPE_PERIODS = (np.arange(20) - 10) * 0.075  # every 1.5 ns at 50 MHz
SPECTRUM_CYCLES = np.arange(1, 21) * 0.2  # 10 to 200 MHz at 50 MHz
WAVEFORM_PERIODS = (np.arange(20) - 10) * 0.11  # spans about the whole window that is kept
NOISE_DRAWS = 400  # twenty for each attribute, which gives each variance to about 7%


def attributes_of(spectra: Complexes, kind: Attributes) -> Floats:
    """The attributes of first arrivals, shaped (..., 20).

    Args:
        spectra: Shaped (..., frequency), and already `centred`.
        kind: "waveform" samples the trace, "hilbert" its envelope, and "spectral" its amplitude spectrum.
    """
    if kind == "spectral":
        return np.abs(windowed(spectra, KEPT_ABOUT_CENTRE, SPECTRUM_CYCLES))
    kept = windowed(spectra, KEPT_ABOUT_CENTRE)
    return np.abs(signal_at(kept, ENVELOPE_PERIODS)) if kind == "hilbert" else signal_at(kept, WAVEFORM_PERIODS).real


def attribute_covariance(mean_spectrum: Complexes, noise_level: float, model_sd: float, kind: Attributes) -> Floats:
    """The covariance of the attributes' errors, shaped (20, 20): that of the noise, plus that of the model.

    The noise's part is found by Monte Carlo, because noise also reaches the attributes through the centring. The
    model's part is m²·(max|a|²·I + a·aᵀ), for the attributes a: an independent error in each, and an error of gain.

    Args:
        mean_spectrum: A typical first arrival, to which the noise is added.
        noise_level: From `early_spectra.noise_level`.
        model_sd: m: what the catalogue cannot match however clean the trace, as a share of the largest attribute.
        kind: See `attributes_of`.
    """
    real, imaginary = np.random.default_rng(0).normal(size=(2, NOISE_DRAWS, len(CYCLES)))
    noise = (real + 1j * imaginary) * noise_level * (RECORD_PERIODS / 2) ** 0.5 * band_response(CYCLES, BAND_CYCLES)
    clean = attributes_of(centred(mean_spectrum), kind)
    misses = attributes_of(centred(mean_spectrum + noise), kind) - clean
    model_covariance = model_sd**2 * (np.abs(clean).max() ** 2 * np.eye(len(clean)) + np.outer(clean, clean))
    return misses.T @ misses / NOISE_DRAWS + model_covariance
