"""What is known at every station besides echo times: the terrain, the first arrivals and the echoes' strength."""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.geostats.scales import less_running_median, smooth, standardised
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.first_arrivals import ArrivalHints, arrival_hints

FOOTPRINT_WAVELENGTHS = 1.0  # about the width of ground that the antenna sees; finer detail is smoothed away
NARROW_WAVELENGTHS = 10.0  # the half-width of the running median; a feature narrower than this stands out from it
ROUGHNESS_WAVELENGTHS = 10.0  # relief that is shorter than this counts as roughness
FADING_WAVELENGTHS = 10.0  # quality is smoothed over this length to find the stretches where an echo has faded
BEDDING_WAVELENGTHS = 4.0  # a single stone or root is averaged out over this length
FOCUSING_WAVELENGTHS = 2.0  # bumps of an interface focus its echo, and that is averaged out over this length


@dataclass(frozen=True)
class Covariates:
    """The variables that the trends of thickness and water content may follow, with a row for each station."""

    relief_m: Floats  # columns: elevation about its mean, its broad part, and its roughness; zero where unknown
    arrivals: ArrivalHints
    local_relief: Floats  # standardised: elevation less its broad part
    echo_strength: Floats  # standardised, a column for each layer
    bedding_strength: Floats  # likewise, of the echoes from within each layer

    @property
    def wetness_hints(self) -> Floats:
        """All that may follow the wetness near the surface, shaped (station, hint)."""
        return np.column_stack([self.arrivals.shapes, self.local_relief])


def gather_covariates(evidence: Evidence) -> Covariates:
    """The covariates at every station of `evidence`."""
    stations, elevation_m = evidence.stations, evidence.stations.elevation_m
    known = np.isfinite(elevation_m)
    relief_m = np.where(known, elevation_m - (elevation_m[known].mean() if known.any() else 0), 0)
    broad_m = along_lines(evidence, relief_m, evidence.hole_spacing_m)
    rough_m = relief_m - along_lines(evidence, relief_m, ROUGHNESS_WAVELENGTHS * evidence.wavelength_m)
    strengths = [_echo_strength(evidence, layer) for layer in range(evidence.echoes.twt_ns.shape[1])]
    footprint_m = FOOTPRINT_WAVELENGTHS * evidence.wavelength_m
    arrivals = along_lines(evidence, evidence.echoes.first_arrivals.astype(float), footprint_m)
    return Covariates(
        np.column_stack([relief_m, broad_m, rough_m]),
        arrival_hints(
            arrivals,
            np.unique(np.column_stack([stations.period_ns, stations.separation_m]), axis=0, return_inverse=True)[1],
        ),
        standardised(relief_m - broad_m),
        np.column_stack(strengths),
        _bedding_strength(evidence),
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


def ground_wave_hint(evidence: Evidence) -> Floats | None:
    """The ground wave's ln n about its mean at each station of `evidence`, fading to zero where it is lost.

    It is None where none was measured.
    """
    if evidence.measured is None or np.isnan(index := evidence.measured.ground_wave.mean).all():
        return None
    departure = np.nan_to_num(np.log(index) - np.nanmean(np.log(index)))
    return along_lines(evidence, departure, BEDDING_WAVELENGTHS * evidence.wavelength_m, 0.2 + np.isfinite(index))


def narrow_part(evidence: Evidence, values: Floats) -> Floats:
    """The values less their running median along each line. This keeps narrow features, such as a drained strip.

    Args:
        evidence: Gives the stations and the wavelength.
        values: Shaped (station,) or (station, column). The result has the same shape.
    """
    stations = evidence.stations
    half_width = round(NARROW_WAVELENGTHS * evidence.wavelength_m / stations.spacing_m)
    columns = [
        np.concatenate([less_running_median(column[rows], half_width) for rows in stations.by_line])
        for column in values.reshape(len(values), -1).T
    ]
    return np.transpose(columns).reshape(values.shape)


def _echo_strength(evidence: Evidence, layer: int) -> Floats:
    """The echo's amplitude relative to its usual decay with time. It follows the contrast in moisture at the interface.

    ln A = a + b·t is fitted to the amplitudes A and times t by least squares, weighted by quality. The strength is
    √(A / exp(a + b·t)), standardised.
    """
    echoes, sigma_m = evidence.echoes, FOCUSING_WAVELENGTHS * evidence.wavelength_m
    amplitude = along_lines(evidence, echoes.amplitude[:, layer], sigma_m) + 1e-30
    # The time is smoothed alike, or its fine detail would enter the strength and then seem to be explained by it.
    design = np.column_stack([np.ones(len(amplitude)), along_lines(evidence, echoes.twt_ns[:, layer], sigma_m)])
    weights = np.sqrt(echoes.quality[:, layer] + 1e-9)
    log_trend = design @ np.linalg.lstsq(design * weights[:, None], np.log(amplitude) * weights)[0]
    # The square root is a compromise: losses call for a logarithm, and a vanishing contrast for a linear scale.
    strength = np.sqrt(amplitude / np.exp(log_trend))
    # An echo that has faded says nothing of the contrast.
    trust = along_lines(evidence, echoes.quality[:, layer], FADING_WAVELENGTHS * evidence.wavelength_m) + 1e-9
    return standardised((strength - np.average(strength, weights=trust)) * trust)


def _bedding_strength(evidence: Evidence) -> Floats:
    """The logarithm of each layer's own echoes, standardised. Fine beds in a sand both echo and hold water."""
    smoothed = along_lines(evidence, evidence.echoes.bedding, BEDDING_WAVELENGTHS * evidence.wavelength_m)
    logs, known = np.log(smoothed + 1e-30), np.isfinite(smoothed)
    return standardised(np.where(known, logs - np.nansum(logs, axis=0) / np.maximum(known.sum(axis=0), 1), 0))
