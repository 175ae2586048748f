"""Each layer's attenuation α at each station, from the losses of the echoes: a hierarchical Bayesian inversion.

At one station, layer k has the refractive index nₖ, the water content θₖ and the two-way path dₖ. With θ and n taken
relative to the layer's geometric means over the site,

    ln αₖ = levelₖ + exponentₖ · ln θₖ − ln nₖ + localₖ,
    log ratioₖ = gain − Σ_{j ≤ k} αⱼdⱼ + noise,   and for the last layer   + bedrock + bedrock slope · ln nₖ.

The first line is the low-loss relation α ∝ σ/n, with Archie's law for the conductivity σ. The log ratio is that of the
echo's amplitude to the one that lossless ground would give. The local part belongs to the station, and has the prior
N(0, LOCAL_SD²). All the other unknowns are parameters of the site, and are called p.

The most probable values are found by damped Gauss–Newton steps. In each step the local parts are integrated out,
station by station (a Schur complement), so the only large system is as small as p.
"""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate
from gprmap.layers.layer import ARCHIE_EXPONENT, RESISTIVITY_VARIATION_SD

# Priors. Standard deviations are of natural logarithms.
LEVEL_SD = 1.0  # a factor of 2.7 about the first guess, which is itself good to about threefold
LOCAL_SD = RESISTIVITY_VARIATION_SD
ARCHIE_EXPONENT_SD = 0.3  # soils differ in how much their grains' surfaces conduct
BEDROCK_SD = 0.35  # of the reflection coefficient under the last layer, where nothing is logged
BEDROCK_SLOPE_SD = 1.0  # of that coefficient's change with the last layer's log index
GAIN, BEDROCK, BEDROCK_SLOPE = SITE_TERMS = range(-3, 0)  # in p, after the layers' levels and then their exponents

# The model is exponential in ln α, so whole steps can overshoot. Damped ones leave 0.4 of the error each time.
ITERATIONS, DAMPING, LONGEST_STEP = 25, 0.6, 0.7
CONVERGED_CHANGE = 0.01  # of ln α in the last step; a tenth of the least error that α ever has
LARGEST_LOG_ATTENUATION = 4  # 55 Np/m, beyond any soil; this keeps a wild trial finite


@dataclass(frozen=True)
class EchoLosses:
    """What is known of each echo, and of the layer above it. Each is shaped (station, layer)."""

    log_ratio: Floats
    sd: Floats  # of the log ratio
    path_m: Floats  # down and up through the layer
    log_water: Floats  # about the layer's mean
    log_index: Floats  # likewise


@dataclass(frozen=True)
class Attenuation:
    """The result of the inversion."""

    log_np_m: Estimate  # shaped (station, layer)
    local: Estimate  # the part of it that belongs to the station, with its error once the site's parameters are given
    has_converged: bool


@dataclass(frozen=True)
class _Model:
    """The linear parts: ln α = T p + local + offset."""

    to_log_attenuation: Floats  # T, shaped (station, layer, parameter)
    offset: Floats
    to_log_ratio: Floats  # D, shaped as T: the gain and the bedrock, which act on an echo directly

    def log_attenuation(self, parameters: Floats, local: Floats) -> Floats:
        return self.to_log_attenuation @ parameters + local + self.offset


@dataclass(frozen=True)
class _Step:
    """One Gauss–Newton step, before damping."""

    of_parameters: Floats
    new_local: Floats
    local_variance: Floats  # of the local part given p, in the linearised model
    variance: Floats  # of ln α, likewise


def invert_losses(echoes: EchoLosses, levels: list[float], gain_sd: float, weight: float) -> Attenuation:
    """The most probable log attenuation, with its posterior standard deviation.

    Args:
        echoes: At each station. An echo that is not to count has a very large standard deviation.
        levels: The first guess at each layer's ln α.
        gain_sd: How well the logarithm of the radar's gain is known.
        weight: How much each station counts toward the site's parameters. Neighbours are not independent.
    """
    count, model = len(levels), _linear_model(echoes)
    prior = Estimate(
        np.array([*levels, *[ARCHIE_EXPONENT] * count, 0, 0, 0]),
        np.array([*[LEVEL_SD] * count, *[ARCHIE_EXPONENT_SD] * count, gain_sd, BEDROCK_SD, BEDROCK_SLOPE_SD]),
    )
    parameters, local = prior.mean.copy(), np.zeros(echoes.sd.shape)
    for _ in range(ITERATIONS):
        before = model.log_attenuation(parameters, local)
        step = _gauss_newton_step(echoes, model, prior, weight, parameters, local)
        parameters += DAMPING * np.clip(step.of_parameters, -LONGEST_STEP, LONGEST_STEP)
        local += DAMPING * np.clip(step.new_local - local, -LONGEST_STEP, LONGEST_STEP)
    after = model.log_attenuation(parameters, local)
    has_converged = bool(np.abs(after - before).max() < CONVERGED_CHANGE)
    return Attenuation(
        Estimate(after, np.sqrt(step.variance)), Estimate(local, np.sqrt(step.local_variance)), has_converged
    )


def _linear_model(echoes: EchoLosses) -> _Model:
    n_stations, count = echoes.sd.shape
    identity, is_last = np.eye(count), np.eye(count)[-1]
    by_level, by_exponent = np.tile(identity, (n_stations, 1, 1)), identity * echoes.log_water[:, None]
    to_mean = np.concatenate([by_level, by_exponent, np.zeros((n_stations, count, len(SITE_TERMS)))], axis=2)
    to_log_ratio = np.zeros_like(to_mean)
    to_log_ratio[..., GAIN] = 1
    to_log_ratio[..., BEDROCK] = is_last
    to_log_ratio[..., BEDROCK_SLOPE] = is_last * echoes.log_index
    return _Model(to_mean, -echoes.log_index, to_log_ratio)


def _gauss_newton_step(
    echoes: EchoLosses, model: _Model, prior: Estimate, weight: float, parameters: Floats, local: Floats
) -> _Step:
    """The log ratios, linearised: their Jacobians are Jₖⱼ = −αⱼdⱼ for j ≤ k by the local parts, and H = D + JT by p.

    With the local parts integrated out, a station's misfit r has the precision P = (JVJᵀ + noise²)⁻¹, where
    V = LOCAL_SD². Then

        C = (Σ weight · HᵀPH + the prior's precision)⁻¹,
        Δp = C (Σ weight · HᵀPr + the prior's pull),
        local = G (r − HΔp),   where G = VJᵀP,
        variance of ln α = the diagonal of (I − GJ) V + (T − GH) C (T − GH)ᵀ.
    """
    count = local.shape[1]
    loss = echoes.path_m * np.exp(np.minimum(model.log_attenuation(parameters, local), LARGEST_LOG_ATTENUATION))
    by_local = -np.tril(np.ones((count, count))) * loss[:, None]
    by_parameters = model.to_log_ratio + by_local @ model.to_log_attenuation
    # A row of J sums to that echo's whole loss. The last term makes r the misfit with no local part.
    misfit = echoes.log_ratio - model.to_log_ratio @ parameters - by_local.sum(axis=2) + _times(by_local, local)
    local_with_echoes = LOCAL_SD**2 * by_local.mT
    precision = np.linalg.inv(by_local @ local_with_echoes + np.eye(count) * echoes.sd[:, None] ** 2)
    weighted = (weight * precision @ by_parameters).reshape(-1, len(parameters)).T
    covariance = np.linalg.inv(weighted @ by_parameters.reshape(-1, len(parameters)) + np.diag(prior.sd**-2))
    pull = (prior.mean - parameters) / prior.sd**2
    step, to_local = covariance @ (weighted @ misfit.ravel() + pull), local_with_echoes @ precision

    from_local = LOCAL_SD**2 * (1 - np.einsum("sij,sji->si", to_local, by_local))
    carried = model.to_log_attenuation - to_local @ by_parameters
    from_parameters = np.sum(carried @ covariance * carried, axis=2)
    return _Step(step, _times(to_local, misfit - by_parameters @ step), from_local, from_local + from_parameters)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    """Each station's matrix times its vector."""
    return np.einsum("sij,sj->si", matrices, vectors)
