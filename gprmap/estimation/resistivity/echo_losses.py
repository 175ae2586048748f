"""Attenuation from how much weaker each tied interface's echo is than lossless ground would make it.

The lossless echo off layer k is  gain · spreading · Rₖ · Π_{j<k} (1 − Rⱼ²),  where R is a reflection coefficient. This
module measures the ratio to that, and `loss_inversion` turns the ratios into attenuation.
"""

from dataclasses import replace

import numpy as np

from gprmap.core.arrays import Flags, Floats
from gprmap.estimation.resistivity.loss_inversion import BEDROCK_SD, Attenuation, EchoLosses, invert_losses
from gprmap.estimation.resistivity.patterns import LEAST_WATER, is_supported
from gprmap.estimation.resistivity.system_gain import mirror_from_air, system_gain
from gprmap.geostats.estimate import Estimate, mixture, rms, robust_sd
from gprmap.horizons.covariates import along_lines
from gprmap.horizons.evidence import Evidence
from gprmap.inputs.holes.layer_samples import trend_shapes
from gprmap.inputs.lines.line import Line
from gprmap.layers.layer import ARCHIE_EXPONENT, Layer, Losses
from gprmap.physics.rays import echo_spreading
from gprmap.physics.water_models import topp_water_content
from gprmap.physics.waves import FREE_SPACE_IMPEDANCE_OHM, loss_correction

SMOOTHING_WAVELENGTHS = 3.0  # of the amplitudes, along the line
# Standard deviations of an echo's log ratio.
SAME_GROUND_SD = 0.12  # its scatter from coupling and bedding
UNCLEAR_SD = 0.7  # an unclear echo is known only to be weak
UNUSED_SD = 1e3  # for an echo that is clipped or absent
GAIN_SD, UNKNOWN_GAIN_SD = 0.08, 3.0  # where the first arrivals fit the full-wave model, and where they do not
# Reflection coefficients, and their standard deviations.
REFLECTION_SD = 0.035  # the contrast right at an interface is not that of the layers' means
BEDROCK_REFLECTION = 0.2  # what lies under the last layer is not logged
BEDROCK_SCATTER = 0.05  # along a line; its level is fitted
PINCHED_REFLECTION_SD = 0.4  # where the next layer is absent, the echo is off other ground, and tells nothing of loss
FRESH_SOIL_S_M = 0.05  # at a water content of 1: fresh pore water, and some conduction along the grains
# These keep logarithms and quotients finite.
LEAST_ATTENUATION_NP_M, LEAST_THICKNESS_M = 1e-3, 1e-3
INDEPENDENT_WAVELENGTHS = 250.0  # salts vary slowly, so it takes this much line to tell anything new of the site
LOST_QUALITY = 0.2  # an echo of lower quality is not heard at all
SALT_WAVELENGTHS = 6.0  # over a shorter stretch, an echo changes with the interface's shape more than with salts
# Other losses are read as conduction. They are alike over a site, so they add to the error of the level.
SMOOTH_INTERFACE_NP = 0.25  # even a smooth interface is gradual, and a real antenna is no point dipole
# A rough interface weakens its echo, and makes it flicker along the line. On the simulated rough sites the loss was up
# to three times the flicker's standard deviation.
LOSS_PER_FLICKER = 4.0
MOST_INTERFACE_SD = 0.7  # of ln α; where a layer absorbs even less, its level rests on the prior
SCATTERING_SD = 0.2  # of ln α; scattering and relaxation grow with the path, as conduction does


def with_echo_losses(layers: list[Layer], lines: tuple[Line, ...], evidence: Evidence) -> list[Layer]:
    """The layers, with a new attenuation for each one that has a tied echo.

    Args:
        layers: With the attenuation from their decay, on which those with no tied echo still rest.
        lines: Give the pulse and the filters, for the radar's gain.
        evidence: The echoes' amplitudes.
    """
    has_decay = [np.isfinite(layer.log_attenuation.mean) for layer in layers]
    layers = [_with_fresh_soil(layer) for layer in layers]
    if not any(layer.has_echo for layer in layers):
        return layers
    is_calibrated = all(line.pulse.is_fitted for line in lines)
    attenuation = invert_losses(
        _measure(layers, lines, evidence),
        [_expected_level(layer) for layer in layers],
        GAIN_SD if is_calibrated else UNKNOWN_GAIN_SD,
        min(1, evidence.stations.spacing_m / INDEPENDENT_WAVELENGTHS / evidence.wavelength_m),
    )
    is_gained = np.array([line.is_gained for line in lines])[evidence.stations.line]
    period_ns, updated = float(np.median(evidence.stations.period_ns)), list(layers)
    for number, layer in enumerate(layers):
        if not layer.has_echo:
            continue
        log_np_m = _smoothed(attenuation, number, evidence)
        # With no echo and no bedding above the noise, the value would be the prior's alone.
        is_heard = (has_decay[number] | (layer.quality > LOST_QUALITY)) & ~is_gained
        is_known = is_heard & layer.is_present
        log_conductivity = (log_np_m.mean + np.log(layer.index.mean))[is_known]  # but for a constant
        pattern_sd = rms(_pattern_sd(layer, attenuation.local.sd[:, number])[is_known])
        updated[number] = replace(
            layer,
            log_attenuation=_widened(log_np_m, layer, _flicker(evidence, number, is_known)).where(is_heard),
            losses=Losses.UNCALIBRATED_ECHOES,
            has_resistivity_pattern=is_supported(log_conductivity, pattern_sd),
            resistivity_pattern_sd=pattern_sd,
            have_losses_converged=attenuation.has_converged,
        )
        if is_calibrated:
            usual_np_m = float(np.exp(np.average(log_np_m.mean, weights=layer.quality + 1e-9)))
            correction = loss_correction(usual_np_m, float(np.median(layer.index.mean)), period_ns)
            updated[number] = replace(
                updated[number], losses=Losses.ECHOES, loss_correction=1.0 if is_gained.all() else correction
            )
    return updated


def _smoothed(attenuation: Attenuation, number: int, evidence: Evidence) -> Estimate:
    """One layer's ln α, with its local part smoothed along the lines. The part that follows the water stays sharp."""
    log_np_m, local = attenuation.log_np_m[:, number], attenuation.local.mean[:, number]
    salts = along_lines(evidence, local, SALT_WAVELENGTHS * evidence.wavelength_m)
    return Estimate(log_np_m.mean - local + salts, log_np_m.sd)


def _flicker(evidence: Evidence, number: int, is_known: Flags) -> float:
    """The standard deviation of one echo's log amplitude about its running mean."""
    logs = np.where(is_known, np.log(evidence.echoes.amplitude[:, number] + 1e-30), np.nan)
    departures = logs - along_lines(evidence, logs, SMOOTHING_WAVELENGTHS * evidence.wavelength_m)
    return robust_sd(departures) if np.isfinite(departures).any() else 0.0


def _widened(log_np_m: Estimate, layer: Layer, flicker: float) -> Estimate:
    """With the error from other losses. A loss L that is read as conduction changes ln α by about L / 2αh."""
    interface_np = np.hypot(SMOOTH_INTERFACE_NP, LOSS_PER_FLICKER * flicker)
    usual_loss_np = np.median(2 * np.exp(log_np_m.mean) * layer.thickness_m.mean)
    interface_sd = interface_np / max(usual_loss_np, interface_np / MOST_INTERFACE_SD)
    return Estimate(log_np_m.mean, np.sqrt(log_np_m.sd**2 + interface_sd**2 + SCATTERING_SD**2))


def _pattern_sd(layer: Layer, local_sd: Floats) -> Floats:
    """The error of ln σ that differs between stations: √(local² + (ARCHIE_EXPONENT · σ(θ)/θ)²), for water content θ."""
    water = layer.water_content
    return np.hypot(local_sd, ARCHIE_EXPONENT * np.nan_to_num(water.sd / np.maximum(water.mean, LEAST_WATER)))


def _fresh_soil(layer: Layer) -> Floats:
    """ln α with fresh pore water: α = Z₀σ / 2n, where σ follows Archie's law and Z₀ is the impedance of free space."""
    conductivity_s_m = FRESH_SOIL_S_M * topp_water_content(layer.index.mean**2).clip(0) ** ARCHIE_EXPONENT
    return np.log(FREE_SPACE_IMPEDANCE_OHM / 2 * conductivity_s_m / layer.index.mean + LEAST_ATTENUATION_NP_M)


def _with_fresh_soil(layer: Layer) -> Layer:
    """Decay in a thin, deep layer is easily misread. So with no echo, the result is halfway to that of fresh soil."""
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


def _measure(layers: list[Layer], lines: tuple[Line, ...], evidence: Evidence) -> EchoLosses:
    separation_m = evidence.stations.separation_m[:, None]
    thickness_m = np.column_stack([layer.thickness_m.mean for layer in layers]) + LEAST_THICKNESS_M
    index = np.column_stack([layer.index.mean for layer in layers])
    reflection = _reflections(layers, index)
    passed = 1 - reflection.mean**2
    lossless = (
        _mirror_echoes(lines, evidence, thickness_m, index) * reflection.mean * np.cumprod(passed, axis=1) / passed
    )
    amplitude = along_lines(evidence, evidence.echoes.amplitude, SMOOTHING_WAVELENGTHS * evidence.wavelength_m)
    quality = np.column_stack([layer.quality for layer in layers])
    sd = np.sqrt(SAME_GROUND_SD**2 + (reflection.sd / reflection.mean) ** 2 + (UNCLEAR_SD * (1 - quality)) ** 2)
    water = np.column_stack([np.log(np.maximum(layer.water_content.mean, LEAST_WATER)) for layer in layers])
    slant = np.hypot(1, separation_m / 2 / np.maximum(np.cumsum(thickness_m, axis=1), separation_m))
    return EchoLosses(
        log_ratio=np.log((amplitude + 1e-30) / (lossless + 1e-30)),
        sd=np.where(_is_usable(layers, lines, evidence), sd, UNUSED_SD),
        path_m=2 * thickness_m * slant,
        log_water=np.nan_to_num(water - np.nansum(water, axis=0) / np.maximum(np.isfinite(water).sum(axis=0), 1)),
        log_index=np.log(index) - np.log(index).mean(axis=0),
    )


def _is_usable(layers: list[Layer], lines: tuple[Line, ...], evidence: Evidence) -> Flags:
    """Where an echo exists, and its amplitude is neither clipped nor gained."""
    clipped_until_ns = np.array([np.inf if line.is_gained else line.clipped_until_ns for line in lines])
    exists = np.column_stack([layer.has_echo & layer.is_present for layer in layers])
    return exists & (evidence.echoes.twt_ns > clipped_until_ns[evidence.stations.line, None])


def _mirror_echoes(lines: tuple[Line, ...], evidence: Evidence, thickness_m: Floats, index: Floats) -> Floats:
    """Gain times spreading: the echo that metal at each layer's base would give through lossless ground."""
    stations, first_arrivals = evidence.stations, evidence.echoes.first_arrivals
    mirror = echo_spreading(thickness_m, index, stations.separation_m[:, None])
    for antenna, example in {line.antenna: line for line in lines if not line.plate}.items():
        has_antenna = np.array([line.antenna == antenna and not line.plate for line in lines])[stations.line]
        usual_m, usual_index = (float(np.median(values[has_antenna, 0])) for values in (thickness_m, index))
        mirror[has_antenna] *= system_gain(example, first_arrivals[has_antenna], usual_m, usual_index)
    for line, rows in zip(lines, stations.by_line, strict=True):
        if line.plate:
            mirror[rows] = mirror_from_air(line, line.plate, first_arrivals[rows], thickness_m[rows], index[rows])
    return mirror


def _reflections(layers: list[Layer], index: Floats) -> Estimate:
    """The size of each bottom's reflection coefficient, |n₂ − n₁| / (n₂ + n₁), from the indices just above and below.

    Its error is added in quadrature, since an interface with no contrast in the means still echoes a little.
    """
    slope = np.column_stack([layer.calibration.model.slope(layer.index.mean) for layer in layers])
    at_top, at_bottom = trend_shapes(np.array([0.0, 1.0])) @ np.transpose([layer.water_trend for layer in layers])
    above, below = np.maximum(index + at_bottom / slope, 1)[:, :-1], np.maximum(index + at_top / slope, 1)[:, 1:]
    known = [layer.is_present & layer.basis.is_measured for layer in layers[1:]]
    logged = np.column_stack([*known, np.zeros(len(index), bool)])
    inner = np.column_stack([np.hypot((below - above) / (below + above), REFLECTION_SD), np.zeros(len(index))])
    unlogged_sd = np.full(index.shape, BEDROCK_REFLECTION * BEDROCK_SD)
    for number, lower in enumerate(layers[1:]):
        unlogged_sd[~lower.is_present, number] = PINCHED_REFLECTION_SD
    unlogged_sd[:, -1] = BEDROCK_SCATTER
    return Estimate(np.where(logged, inner, BEDROCK_REFLECTION), np.where(logged, REFLECTION_SD, unlogged_sd))
