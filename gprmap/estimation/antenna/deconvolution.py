"""A plane reflector's coefficient R(f) and depth, from its echo over that of a perfect one."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import least_squares

from gprmap.core.arrays import Complexes, Floats
from gprmap.physics.dielectrics import Relaxation, complex_permittivity, reflection_coefficient
from gprmap.physics.waves import LIGHT_SPEED_M_NS

OVERSAMPLING = 3.0  # the echo's window is a third of the record, so neighbouring frequencies share their noise
# The prior standard deviations of R's level, slope and curvature in ln f. They matter only where the noise is larger.
PARABOLA_SDS = np.array([10, 0.1, 0.03])

# The search for the depth.
SEARCHED_PERIODS = 0.75  # of two-way time, on each side of the envelope's peak
TRIAL_DEPTHS = 601  # a step then turns the phase by under 1° at the nominal frequency
SLOPE_REACH = 1.5  # in ln f: how far beyond the band |R| is taken to go on changing
BODE_REACH, BODE_STEPS = 6, 100  # in ln f, and for each unit of it; beyond that reach lies 0.2% of Bode's weight

# The Cole–Cole fit. Its parameters are ln ε∞, ln Δε, ln τ (in ns), ln σ (in S/m) and the exponent α, then the depth.
MODEL_SD = 0.01  # of R: the error that remains with no noise
# The priors are loose. They are needed because two octaves cannot fix five parameters.
COLE_COLE_PRIOR_MEAN = (np.log(15), np.log(30), np.log(2), np.log(0.03), 0.75)
COLE_COLE_PRIOR_SD = (1.0, 1.5, 1.5, 2.0, 0.2)
DEPTH_PRIOR_WAVELENGTHS = 0.25  # in air, at the band's mean frequency: the prior standard deviation of the depth
COLE_COLE_LOWEST = (0, -5, -5, -10, 0.1)  # ε∞ is at least that of air; the other bounds only keep the search finite
COLE_COLE_HIGHEST = (4.5, 7, 5, 2, 1)  # ε∞ is at most about that of water, and α at most Debye's 1
DRIER_START = (-1.5, -3, 0, -2, 0, 0)  # added to the prior mean, which is a wet ground, for a second start


@dataclass(frozen=True)
class Quotient:
    """An echo's spectrum over that of a reflector with R = 1 at a trial depth."""

    frequency_ghz: Floats
    values: Complexes
    sd: Floats  # of the real and of the imaginary part
    depth_m: float  # the trial depth
    upper_permittivity: Complexes  # of the ground above the reflector, at each frequency

    def at(self, depth_m: float) -> Complexes:
        """The quotient Q if the reflector were at z = `depth_m`, and not at the trial depth z₀.

        Q(z) = Q(z₀)·exp(2γ·(z − z₀))·z/z₀. Here γ = 2πi·f·√ε₁ / c is the upper ground's propagation constant, and z/z₀
        allows for the spreading of a plane reflector's echo.
        """
        gamma_per_m = 2j * np.pi * self.frequency_ghz * np.sqrt(self.upper_permittivity) / LIGHT_SPEED_M_NS
        return self.values * np.exp(2 * gamma_per_m * (depth_m - self.depth_m)) * depth_m / self.depth_m

    def smoothed(self, values: Complexes) -> tuple[Complexes, Floats]:
        """A parabola in ln f through `values` at the quotient's frequencies, and its standard deviation at each.

        A ground's R changes slowly with frequency, so the parabola keeps it and removes most of the noise. The fit is
        a Bayesian regression: X·C·XᵀW·values, with C = (XᵀWX + I)⁻¹. The design X is scaled by PARABOLA_SDS, and W
        holds the inverse variances.
        """
        log_frequency = np.log(self.frequency_ghz / self.frequency_ghz.mean())
        design = np.polynomial.polynomial.polyvander(log_frequency, 2) * PARABOLA_SDS
        weighted = design.T / (OVERSAMPLING * self.sd**2)
        covariance = np.linalg.inv(weighted @ design + np.eye(3))
        return design @ covariance @ weighted @ values, np.sqrt(np.sum(design @ covariance * design, axis=1))


@dataclass(frozen=True)
class ColeCole:
    """A Cole–Cole model of the lower medium, and its depth."""

    parameters: dict[str, tuple[float, float]]  # each with its standard deviation
    permittivity: Complexes  # at the quotient's frequencies
    misfit: float  # RMS, in standard deviations
    has_converged: bool


def minimum_phase_depth_m(quotient: Quotient, period_ns: float) -> float:
    """The depth at which the quotient is minimum phase, apart from its sign (Oden et al. 2008).

    A grid search finds the z that maximises |Σ (|R|/σ)²·cos(arg Q(z) − φ)| over the frequencies. Q is the quotient, |R|
    its smoothed magnitude, σ its error, and φ the phase that |R| implies.

    Args:
        quotient: The search is about its trial depth.
        period_ns: The antenna's, which sets how far the search reaches.
    """
    reach_m = SEARCHED_PERIODS * period_ns * LIGHT_SPEED_M_NS / 2 / np.sqrt(quotient.upper_permittivity).real.mean()
    depths_m = quotient.depth_m + np.linspace(-min(reach_m, quotient.depth_m / 2), reach_m, TRIAL_DEPTHS)
    magnitude = np.abs(quotient.smoothed(np.abs(quotient.values) + 0j)[0])
    phase_rad = minimum_phase_rad(quotient.frequency_ghz, magnitude, quotient.sd)
    weights = np.exp(-1j * phase_rad) * (magnitude / quotient.sd) ** 2
    agreement = [abs((np.exp(1j * np.angle(quotient.at(depth_m))) @ weights).real) for depth_m in depths_m]
    return float(depths_m[np.argmax(agreement)])


def minimum_phase_rad(frequency: Floats, magnitude: Floats, sd: Floats) -> Floats:
    """The minimum phase at each frequency, by Bode's gain–phase relation.

    φ(f) = (1/π)·∫ (d ln|R| / du)·ln coth(|u|/2) du, where u = ln(f′/f). Within the band the slope is that of one
    straight line, fitted to ln|R| against ln f. Beyond the band it decays exponentially, over SLOPE_REACH.

    Args:
        frequency: Rising, in any unit.
        magnitude: |R| at each frequency.
        sd: Its standard deviation, which weights the fit.
    """
    log_frequency = np.log(frequency)
    slope = Polynomial.fit(log_frequency, np.log(magnitude), 1, w=magnitude / sd).deriv()(0)
    # The midpoint rule avoids u = 0, where the weight is infinite.
    u = (np.arange(-BODE_REACH * BODE_STEPS, BODE_REACH * BODE_STEPS) + 0.5) / BODE_STEPS
    log_other = log_frequency[:, None] + u
    beyond_band = np.abs(log_other - np.clip(log_other, log_frequency[0], log_frequency[-1]))
    slopes = slope * np.exp(-beyond_band / SLOPE_REACH)
    return slopes @ -np.log(np.tanh(np.abs(u) / 2)) / BODE_STEPS / np.pi


def fit_cole_cole(quotient: Quotient, depth_m: float) -> ColeCole:
    """Fit the lower medium's permittivity, ε₂ = ε∞ + Δε / (1 + (iωτ)^α) + σ / iωε₀, and its depth.

    The fit is the maximum a posteriori under Gaussian priors, by bounded least squares from two starts. It compares
    the quotient with R = (√ε₁ − √ε₂) / (√ε₁ + √ε₂), where ε₁ is the upper ground's. The parameters' covariance is
    (JᵀJ)⁻¹, with J the Jacobian of the weighted residuals, the priors' included.

    Args:
        quotient: The measured R.
        depth_m: The prior mean of the depth, from `minimum_phase_depth_m`. The fit stays within a factor of 2 of it.
    """
    s_per_ns, sd = 2j * np.pi * quotient.frequency_ghz, np.hypot(OVERSAMPLING**0.5 * quotient.sd, MODEL_SD)
    depth_sd_m = DEPTH_PRIOR_WAVELENGTHS * LIGHT_SPEED_M_NS / quotient.frequency_ghz.mean()
    prior_mean, prior_sd = np.array([*COLE_COLE_PRIOR_MEAN, depth_m]), np.array([*COLE_COLE_PRIOR_SD, depth_sd_m])

    def permittivity(parameters: Floats) -> Complexes:
        high_frequency, strength, time_ns, conductivity_s_m = np.exp(parameters[:4])
        relaxation = Relaxation(strength, time_ns, exponent=parameters[4])
        return complex_permittivity(high_frequency, conductivity_s_m, s_per_ns) + relaxation.permittivity(s_per_ns)

    def residuals(parameters: Floats) -> Floats:
        modelled = reflection_coefficient(quotient.upper_permittivity, permittivity(parameters))
        miss = (quotient.at(depth_m=parameters[5]) - modelled) / sd
        return np.concatenate([miss.real, miss.imag, (parameters - prior_mean) / prior_sd])

    bounds = ([*COLE_COLE_LOWEST, depth_m / 2], [*COLE_COLE_HIGHEST, 2 * depth_m])
    fits = [least_squares(residuals, start, bounds=bounds) for start in (prior_mean, prior_mean + DRIER_START)]
    best = min(fits, key=lambda fit: fit.cost)
    return ColeCole(
        _named_parameters(best.x, np.linalg.inv(best.jac.T @ best.jac)),
        permittivity(best.x),
        misfit=float(np.sqrt(np.mean(best.fun[: 2 * len(sd)] ** 2))),
        has_converged=bool(best.success),
    )


def _named_parameters(parameters: Floats, covariance: Floats) -> dict[str, tuple[float, float]]:
    """Each reported value with its standard deviation √(gᵀ·C·g), where g is its gradient in the fit's parameters."""
    high_frequency, strength, time_ns, conductivity_s_m = np.exp(parameters[:4])
    exponent, depth_m = parameters[4:]
    d_high_frequency, d_strength, d_time, d_conductivity, d_exponent, d_depth = np.eye(len(parameters))
    with_gradients = {
        "static_permittivity": (high_frequency + strength, high_frequency * d_high_frequency + strength * d_strength),
        "high_frequency_permittivity": (high_frequency, high_frequency * d_high_frequency),
        "relaxation_time_ns": (time_ns, time_ns * d_time),
        "exponent": (exponent, d_exponent),
        "conductivity_s_m": (conductivity_s_m, conductivity_s_m * d_conductivity),
        "depth_m": (depth_m, d_depth),
    }
    return {
        name: (float(value), float(np.sqrt(gradient @ covariance @ gradient)))
        for name, (value, gradient) in with_gradients.items()
    }
