"""What is known at every station besides echo times: the terrain, the first arrivals and the echoes' strength."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from gprmap.core.arrays import Floats
from gprmap.geostats.scales import smooth
from gprmap.horizons.evidence import Evidence

ARRIVAL_SHAPES = 8  # moisture, antenna height and conductivity, none of which acts quite linearly
FOOTPRINT_WAVELENGTHS = 1.0
NARROW_WAVELENGTHS = 10.0
ROUGHNESS_WAVELENGTHS = 10.0


@dataclass(frozen=True)
class Covariates:
    relief_m: Floats  # columns: elevation about its mean, its broad part, and its roughness; zero where unknown
    wetness_hints: Floats  # standardised: the first arrivals' principal components, and the local relief
    echo_strength: Floats  # standardised, a column for each layer


def gather_covariates(evidence: Evidence) -> Covariates:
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
    """Smooth values for the stations, each line by itself."""
    stations = evidence.stations
    sigma = sigma_m / stations.spacing_m
    return np.concatenate(
        [smooth(values[rows], sigma, None if weights is None else weights[rows] + 1e-6) for rows in stations.by_line]
    )


def narrow_part(evidence: Evidence, values: Floats) -> Floats:
    """What stands out from a running median along the line, such as a drained strip, with no lobes beside it."""
    stations = evidence.stations
    size = 2 * round(NARROW_WAVELENGTHS * evidence.wavelength_m / stations.spacing_m) + 1
    columns = values.reshape(len(values), -1).T
    usual = [
        np.concatenate([median_filter(column[rows], size, mode="nearest") for rows in stations.by_line])
        for column in columns
    ]
    return values - along_lines(evidence, np.transpose(usual), NARROW_WAVELENGTHS * evidence.wavelength_m / 5).reshape(
        values.shape
    )


def _arrival_shapes(evidence: Evidence) -> Floats:
    arrivals = evidence.echoes.first_arrivals.astype(float)
    for period_ns in np.unique(evidence.stations.period_ns):
        same = evidence.stations.period_ns == period_ns
        usual = np.median(arrivals[same], axis=0)
        arrivals[same] = (arrivals[same] - usual) / (np.linalg.norm(usual) + 1e-30)
    arrivals = along_lines(evidence, arrivals, FOOTPRINT_WAVELENGTHS * evidence.wavelength_m)
    arrivals -= arrivals.mean(axis=0)
    return arrivals @ np.linalg.eigh(arrivals.T @ arrivals)[1][:, ::-1][:, :ARRIVAL_SHAPES]


def _echo_strength(evidence: Evidence, layer: int) -> Floats:
    """The echo's amplitude, less its usual fall with time. It follows the contrast in moisture across the interface."""
    echoes = evidence.echoes
    amplitude = along_lines(evidence, echoes.amplitude[:, layer], FOOTPRINT_WAVELENGTHS * evidence.wavelength_m) + 1e-30
    design = np.column_stack([np.ones(len(amplitude)), echoes.twt_ns[:, layer]])
    weights = np.sqrt(echoes.quality[:, layer] + 1e-9)
    fall = design @ np.linalg.lstsq(design * weights[:, None], np.log(amplitude) * weights)[0]
    # The root lies between the logarithm that suits losses and the straight line that suits a vanishing contrast.
    strength = np.sqrt(amplitude / np.exp(fall))
    # An echo that has faded says nothing of the contrast.
    trust = along_lines(evidence, echoes.quality[:, layer], ROUGHNESS_WAVELENGTHS * evidence.wavelength_m) + 1e-9
    return _standardised((strength - np.average(strength, weights=trust)) * trust)


def _standardised(columns: Floats) -> Floats:
    return np.clip((columns - columns.mean(axis=0)) / (columns.std(axis=0) + 1e-9), -4, 4)
