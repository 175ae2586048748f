"""Attenuation from how much weaker each tied interface's echo is than lossless ground would make it.

For the echo off layer k,  ln(amplitude / lossless amplitude) = gain + reflection error − 2 Σ αⱼhⱼ,  for j ≤ k.
A layer's log attenuation is a level for the site, plus a part that follows its water content (Archie), plus a part of
its own at each station. The echoes decide on all three.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from gprmap.core.arrays import Floats, Integers
from gprmap.estimation.resistivity.measured_resistivity import measured_log_attenuation
from gprmap.estimation.resistivity.system_gain import mirror_from_air, system_gain
from gprmap.geostats.estimate import Estimate, mixture
from gprmap.horizons.covariates import along_lines
from gprmap.horizons.evidence import Evidence
from gprmap.inputs.holes.layer_samples import trend_shapes
from gprmap.inputs.lines.line import Line
from gprmap.layers.layer import Layer, Losses
from gprmap.physics.rays import echo_spreading
from gprmap.physics.water_models import topp_water_content
from gprmap.physics.waves import FREE_SPACE_IMPEDANCE_OHM, loss_correction

SMOOTHING_WAVELENGTHS = 3.0
# Standard deviations, of natural logarithms but for the reflection coefficient's.
LEVEL_SD = 1.0
OWN_SD = 0.35  # salts and clay
SAME_GROUND_SD = 0.12  # an echo's scatter from coupling and bedding
REFLECTION_SD = 0.035  # the contrast right at an interface is not that of the layers' means
UNCLEAR_SD = 0.7  # an unclear echo is known only to be weak
GAIN_SD, UNKNOWN_GAIN_SD = 0.08, 3.0
ARCHIE, ARCHIE_SD = 1.3, 0.3  # conductivity goes as about this power of water content
FRESH_SOIL_S_M = 0.05  # at a water content of 1: fresh pore water, and some conduction along the grains
BEDROCK_REFLECTION, BEDROCK_SD = 0.2, 0.35  # what lies under the last layer is not logged
BEDROCK_SLOPE_SD = 1.0  # its change with that layer's log index
BEDROCK_SCATTER = 0.05
INDEPENDENT_WAVELENGTHS = 250.0  # salts vary slowly, so it takes this much line to tell anything new of the site
LOST_QUALITY = 0.2
HOLE_WEIGHT = 0.5  # neighbouring holes share much of their salt
ITERATIONS, DAMPING = 25, 0.6


@dataclass(frozen=True)
class _Echoes:
    """Shaped (station, layer)."""

    log_ratio: Floats
    sd: Floats
    path_m: Floats
    log_water: Floats  # about each layer's mean
    log_index: Floats

    def __getitem__(self, rows: Integers) -> "_Echoes":
        return _Echoes(*(getattr(self, each.name)[rows] for each in fields(self)))


def with_echo_losses(layers: list[Layer], lines: tuple[Line, ...], evidence: Evidence) -> list[Layer]:
    """The layers come with the attenuation from their decay, on which those with no tied echo still rest."""
    is_seen = [np.isfinite(layer.log_attenuation.mean) for layer in layers]
    layers = [_tempered(layer) for layer in layers]
    if not any(layer.has_echo for layer in layers):
        return layers
    echoes, count = _measure(layers, lines, evidence), len(layers)
    levels = [_expected_level(layer) for layer in layers]
    gain_sd = GAIN_SD if all(line.pulse.is_fitted for line in lines) else UNKNOWN_GAIN_SD
    measured = measured_log_attenuation(layers, evidence)
    holes = np.flatnonzero(np.isfinite(measured.mean).any(axis=1))
    prior = Estimate(
        np.array([*levels, *[ARCHIE] * count, 0, 0, 0]),
        np.array([*[LEVEL_SD] * count, *[ARCHIE_SD] * count, gain_sd, BEDROCK_SD, BEDROCK_SLOPE_SD]),
    )
    is_gained = np.array([line.is_gained for line in lines])[evidence.stations.line]
    # The holes with measurements are stations once more, at which the loss is known and the gain shows.
    stations = np.append(np.arange(len(is_gained)), evidence.hole_station[holes])
    weight = min(1, evidence.stations.spacing_m / INDEPENDENT_WAVELENGTHS / evidence.wavelength_m)
    weights = np.append(np.full(len(is_gained), weight), np.full(len(holes), HOLE_WEIGHT))
    known = Estimate(*(np.vstack([np.full(echoes.sd.shape, np.nan), v[holes]]) for v in (measured.mean, measured.sd)))
    found = _solve(echoes[stations], known, prior, weights)[: len(is_gained)]
    period_ns, updated = float(np.median(evidence.stations.period_ns)), list(layers)
    for k, layer in enumerate(layers):
        if layer.has_echo:
            # With no echo and no bedding above the noise, the value would be the prior's alone.
            is_heard = (is_seen[k] | (layer.quality > LOST_QUALITY)) & ~is_gained
            updated[k] = replace(layer, log_attenuation=Estimate(found.mean[:, k], found.sd[:, k]).where(is_heard))
        if layer.has_echo and (gain_sd == GAIN_SD or len(holes)):
            usual_np_m = float(np.exp(np.average(found.mean[:, k], weights=layer.quality + 1e-9)))
            correction = loss_correction(usual_np_m, float(np.median(layer.index.mean)), period_ns)
            updated[k] = replace(
                updated[k], losses=Losses.ECHOES, loss_correction=1.0 if is_gained.all() else correction
            )
    return updated


def _fresh_soil(layer: Layer) -> Floats:
    """The log attenuation that this layer would have with fresh pore water."""
    conductivity_s_m = FRESH_SOIL_S_M * topp_water_content(layer.index.mean**2).clip(0) ** ARCHIE
    return np.log(FREE_SPACE_IMPEDANCE_OHM / 2 * conductivity_s_m / layer.index.mean + 1e-3)


def _tempered(layer: Layer) -> Layer:
    """Decay within a thin, deep layer is easily misread, so it shares the estimate with the samples' water content."""
    decayed = layer.log_attenuation
    if layer.has_echo or not layer.basis.is_measured:
        return layer
    return replace(layer, log_attenuation=mixture([decayed, Estimate(_fresh_soil(layer), decayed.sd)], [0.5, 0.5]))


def _expected_level(layer: Layer) -> float:
    """Log attenuation before the echoes: between what the bedding's decay gave and what fresh water would."""
    guesses = [np.median(_fresh_soil(layer))]
    if np.isfinite(layer.log_attenuation.mean).any():
        guesses.append(np.nanmedian(layer.log_attenuation.mean))
    return float(np.mean(guesses))


def _measure(layers: list[Layer], lines: tuple[Line, ...], evidence: Evidence) -> _Echoes:
    stations = evidence.stations
    thickness_m = np.column_stack([layer.thickness_m.mean for layer in layers]) + 1e-3
    index = np.column_stack([layer.index.mean for layer in layers])
    mirror = echo_spreading(thickness_m, index, stations.separation_m[:, None])
    for antenna, line in {line.antenna: line for line in lines if not line.plate}.items():
        own = np.array([each.antenna == antenna and not each.plate for each in lines])[stations.line]
        usual = (float(np.median(values[own, 0])) for values in (thickness_m, index))
        mirror[own] *= system_gain(line, evidence.echoes.first_arrivals[own], *usual)
    for line, rows in zip(lines, stations.by_line, strict=True):
        if line.plate:
            mirror[rows] = mirror_from_air(
                line, line.plate, evidence.echoes.first_arrivals[rows], thickness_m[rows], index[rows]
            )
    reflection, spread = _reflections(layers, index)
    lossless = mirror * reflection * np.cumprod(1 - reflection**2, axis=1) / (1 - reflection**2)
    amplitude = along_lines(evidence, evidence.echoes.amplitude, SMOOTHING_WAVELENGTHS * evidence.wavelength_m)
    quality = np.column_stack([layer.quality for layer in layers])
    sd = np.sqrt(SAME_GROUND_SD**2 + (spread / reflection) ** 2 + (UNCLEAR_SD * (1 - quality)) ** 2)
    clipped_ns = np.array([np.inf if line.is_gained else line.clipped_until_ns for line in lines])[stations.line, None]
    usable = np.column_stack([layer.has_echo & layer.is_present for layer in layers]) & (
        evidence.echoes.twt_ns > clipped_ns
    )
    water = np.column_stack([np.log(np.maximum(layer.water_content.mean, 0.01)) for layer in layers])
    slant = np.hypot(
        1,
        stations.separation_m[:, None] / 2 / np.maximum(np.cumsum(thickness_m, axis=1), stations.separation_m[:, None]),
    )
    return _Echoes(
        np.log((amplitude + 1e-30) / (lossless + 1e-30)),
        np.where(usable, sd, 1e3),
        2 * thickness_m * slant,
        np.nan_to_num(water - np.nansum(water, axis=0) / np.maximum(np.isfinite(water).sum(axis=0), 1)),
        np.log(index) - np.log(index).mean(axis=0),
    )


def _reflections(layers: list[Layer], index: Floats) -> tuple[Floats, Floats]:
    """The size of each bottom's reflection coefficient, from the indices just above and below it, and its error."""
    slope = np.column_stack([layer.calibration.model.slope(layer.index.mean) for layer in layers])
    at_top, at_bottom = trend_shapes(np.array([0.0, 1.0])) @ np.transpose([layer.water_trend for layer in layers])
    above, below = np.maximum(index + at_bottom / slope, 1)[:, :-1], np.maximum(index + at_top / slope, 1)[:, 1:]
    known = [layer.is_present & layer.basis.is_measured for layer in layers[1:]]
    logged = np.column_stack([*known, np.zeros(len(index), bool)])
    inner = np.column_stack([np.hypot((below - above) / (below + above), REFLECTION_SD), np.zeros(len(index))])
    spread = np.full(index.shape, BEDROCK_REFLECTION * BEDROCK_SD)
    spread[:, -1] = BEDROCK_SCATTER
    return np.where(logged, inner, BEDROCK_REFLECTION), np.where(logged, REFLECTION_SD, spread)


def _solve(echoes: _Echoes, known: Estimate, prior: Estimate, weights: Floats) -> Estimate:
    """Gauss–Newton for the site's parameters, with each station's own parts integrated out.

    `known` is log attenuation where it was measured, and NaN elsewhere.
    """
    stations, count = echoes.sd.shape
    unit, last = np.eye(count), np.eye(count)[-1]
    # How log attenuation, and then each echo's log ratio directly, follow from the parameters.
    to_loss = np.concatenate(
        [np.tile(unit, (stations, 1, 1)), unit * echoes.log_water[:, None], np.zeros((stations, count, 3))], axis=2
    )
    direct = np.zeros_like(to_loss)
    direct[..., -3], direct[..., -2], direct[..., -1] = 1, last, last * echoes.log_index
    # A measurement narrows what is expected of the station's own part, and by itself tells of the parameters.
    own_variance = 1 / (OWN_SD**-2 + np.nan_to_num(known.sd**-2))
    share, target = own_variance * np.nan_to_num(known.sd**-2), np.nan_to_num(known.mean) + echoes.log_index
    rows = (to_loss * np.sqrt(weights[:, None] * share)[..., None] / OWN_SD).reshape(-1, to_loss.shape[2])
    values = (target * np.sqrt(weights[:, None] * share) / OWN_SD).ravel()
    to_loss, offset = to_loss * (1 - share[..., None]), share * target - echoes.log_index
    parameters, own = prior.mean.copy(), np.zeros((stations, count))
    for _ in range(ITERATIONS):
        log_attenuation = to_loss @ parameters + own + offset
        by_own = -np.tril(np.ones((count, count))) * (echoes.path_m * np.exp(np.minimum(log_attenuation, 4)))[:, None]
        by_parameters = direct + by_own @ to_loss
        misfit = echoes.log_ratio - direct @ parameters - by_own.sum(axis=2) + np.einsum("sij,sj->si", by_own, own)
        reach = own_variance[..., None] * by_own.mT
        precision = np.linalg.inv(by_own @ reach + unit * echoes.sd[:, None] ** 2)
        weighted = (weights[:, None, None] * precision @ by_parameters).reshape(rows.shape).T
        covariance = np.linalg.inv(weighted @ by_parameters.reshape(rows.shape) + rows.T @ rows + np.diag(prior.sd**-2))
        pull = rows.T @ (values - rows @ parameters) + (prior.mean - parameters) / prior.sd**2
        step, to_own = covariance @ (weighted @ misfit.ravel() + pull), reach @ precision
        parameters += DAMPING * np.clip(step, -0.7, 0.7)
        own += DAMPING * np.clip(np.einsum("sij,sj->si", to_own, misfit - by_parameters @ step) - own, -0.7, 0.7)
    carried = to_loss - to_own @ by_parameters
    variance = own_variance * (1 - np.einsum("sij,sji->si", to_own, by_own)) + np.sum(
        carried @ covariance * carried, axis=2
    )
    return Estimate(to_loss @ parameters + own + offset, np.sqrt(variance))
