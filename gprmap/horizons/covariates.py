"""What is known at every station besides echo times: the terrain, the first arrivals and the echoes' strength."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from gprmap.core.arrays import Floats
from gprmap.geostats.scales import smooth
from gprmap.horizons.evidence import Evidence

# Principal components kept. The first arrivals vary with moisture, antenna height and conductivity, none linearly.
ARRIVAL_SHAPES = 8
FOOTPRINT_WAVELENGTHS = 1.0  # about the width of ground that the antenna sees; finer detail is smoothed away
NARROW_WAVELENGTHS = 10.0  # the half-width of the running median; a feature narrower than this stands out from it
ROUGHNESS_WAVELENGTHS = 10.0  # relief that is shorter than this counts as roughness
FADING_WAVELENGTHS = 10.0  # quality is smoothed over this length to find the stretches where an echo has faded
MOST_SDS = 4  # a standardised covariate is clipped here, so that a few odd stations cannot steer a trend


@dataclass(frozen=True)
class Covariates:
    """The variables that the trends of thickness and water content may follow, with a row for each station."""

    relief_m: Floats  # columns: elevation about its mean, its broad part, and its roughness; zero where unknown
    wetness_hints: Floats  # standardised: the first arrivals' principal components, and the local relief
    echo_strength: Floats  # standardised, a column for each layer


def gather_covariates(evidence: Evidence) -> Covariates:
    """The covariates at every station of `evidence`."""
    elevation_m = evidence.stations.elevation_m
    known = np.isfinite(elevation_m)
    relief_m = np.where(known, elevation_m - (elevation_m[known].mean() if known.any() else 0), 0)
    broad_m = along_lines(evidence, relief_m, evidence.hole_spacing_m)
    rough_m = relief_m - along_lines(evidence, relief_m, ROUGHNESS_WAVELENGTHS * evidence.wavelength_m)
    strengths = [_echo_strength(evidence, layer) for layer in range(evidence.echoes.twt_ns.shape[1])]
    return Covariates(
        np.column_stack([relief_m, broad_m, rough_m]),
        _standardised(np.column_stack([_arrival_shapes(evidence), relief_m - broad_m])),
        np.column_stack(strengths),
    )


def along_lines(evidence: Evidence, values: Floats, sigma_m: float, weights: Floats | None = None) -> Floats:
    """Smooth values at the stations with a Gaussian, each line by itself.

    Args:
        evidence: Gives the stations and their lines.
        values: Shaped (station, ...). NaN has no weight.
        sigma_m: The Gaussian's standard deviation.
        weights: One for each station. None weights them equally.
    """
    stations = evidence.stations
    sigma = sigma_m / stations.spacing_m
    return np.concatenate(
        [smooth(values[rows], sigma, None if weights is None else weights[rows] + 1e-6) for rows in stations.by_line]
    )


def narrow_part(evidence: Evidence, values: Floats) -> Floats:
    """The values less their running median along each line. This keeps narrow features, such as a drained strip.

    Unlike a running mean, a median leaves no lobes of the opposite sign beside such a feature.

    Args:
        evidence: Gives the stations and the wavelength.
        values: Shaped (station,) or (station, column). The result has the same shape.
    """
    stations = evidence.stations
    size = 2 * round(NARROW_WAVELENGTHS * evidence.wavelength_m / stations.spacing_m) + 1
    columns = values.reshape(len(values), -1).T
    medians = [
        np.concatenate([median_filter(column[rows], size, mode="nearest") for rows in stations.by_line])
        for column in columns
    ]
    # A running median moves in steps, which a light smoothing removes.
    background = along_lines(evidence, np.transpose(medians), NARROW_WAVELENGTHS * evidence.wavelength_m / 5)
    return values - background.reshape(values.shape)


def _arrival_shapes(evidence: Evidence) -> Floats:
    """The leading principal components of the first arrivals, shaped (station, ARRIVAL_SHAPES).

    Each arrival is first taken relative to the median arrival of its antenna, so that antennas can be mixed.
    """
    arrivals = evidence.echoes.first_arrivals.astype(float)
    for period_ns in np.unique(evidence.stations.period_ns):
        same = evidence.stations.period_ns == period_ns
        median = np.median(arrivals[same], axis=0)
        arrivals[same] = (arrivals[same] - median) / (np.linalg.norm(median) + 1e-30)
    arrivals = along_lines(evidence, arrivals, FOOTPRINT_WAVELENGTHS * evidence.wavelength_m)
    arrivals -= arrivals.mean(axis=0)
    return arrivals @ np.linalg.eigh(arrivals.T @ arrivals)[1][:, ::-1][:, :ARRIVAL_SHAPES]


def _echo_strength(evidence: Evidence, layer: int) -> Floats:
    """The echo's amplitude relative to its usual decay with time. It follows the contrast in moisture at the interface.

    ln A = a + b·t is fitted to the amplitudes A and times t by least squares, weighted by quality. The strength is
    √(A / exp(a + b·t)), standardised.
    """
    echoes = evidence.echoes
    amplitude = along_lines(evidence, echoes.amplitude[:, layer], FOOTPRINT_WAVELENGTHS * evidence.wavelength_m) + 1e-30
    design = np.column_stack([np.ones(len(amplitude)), echoes.twt_ns[:, layer]])
    weights = np.sqrt(echoes.quality[:, layer] + 1e-9)
    log_trend = design @ np.linalg.lstsq(design * weights[:, None], np.log(amplitude) * weights)[0]
    # The square root is a compromise: losses call for a logarithm, and a vanishing contrast for a linear scale.
    strength = np.sqrt(amplitude / np.exp(log_trend))
    # An echo that has faded says nothing of the contrast.
    trust = along_lines(evidence, echoes.quality[:, layer], FADING_WAVELENGTHS * evidence.wavelength_m) + 1e-9
    return _standardised((strength - np.average(strength, weights=trust)) * trust)


def _standardised(columns: Floats) -> Floats:
    """Each column less its mean, over its standard deviation."""
    return np.clip((columns - columns.mean(axis=0)) / (columns.std(axis=0) + 1e-9), -MOST_SDS, MOST_SDS)
