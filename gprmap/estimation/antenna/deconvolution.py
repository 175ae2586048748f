"""A plane reflector's coefficient R(f) and depth, from its echo over that of a perfect one."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import least_squares

from gprmap.core.arrays import Complexes, Floats
from gprmap.physics.dielectrics import Relaxation, complex_permittivity, reflection_coefficient
from gprmap.physics.waves import LIGHT_SPEED_M_NS

SEARCHED_PERIODS = 0.75  # of two-way time, on each side of the envelope's peak
SLOPE_REACH = 1.5  # in ln f: how far beyond the band |R| is taken to go on changing
MODEL_SD = 0.01  # of R
# Of R's level, and its slope and curvature with ln f. They count only where the noise is larger.
PARABOLA_SDS = np.array([10, 0.1, 0.03])
OVERSAMPLING = 3.0  # the echo's window is a third of the record, so neighbouring frequencies share their noise
# Loose priors, since two octaves cannot fix five parameters: the logarithms of ε∞, Δε, τ in ns and σ, then α.
COLE_COLE_PRIOR = np.array([[np.log(15), np.log(30), np.log(2), np.log(0.03), 0.75], [1.0, 1.5, 1.5, 2.0, 0.2]])


@dataclass(frozen=True)
class Quotient:
    """An echo's spectrum over that of a reflector with R = 1 at a trial depth."""

    frequency_ghz: Floats
    values: Complexes
    sd: Floats  # of the real and of the imaginary part
    depth_m: float
    upper_permittivity: Complexes

    def at(self, depth_m: float) -> Complexes:
        gamma_per_m = 2j * np.pi * self.frequency_ghz * np.sqrt(self.upper_permittivity) / LIGHT_SPEED_M_NS
        return self.values * np.exp(2 * gamma_per_m * (depth_m - self.depth_m)) * depth_m / self.depth_m

    def smoothed(self, values: Complexes) -> tuple[Complexes, Floats]:
        """A ground's R changes slowly with frequency: a parabola in ln f keeps it, and sheds most of the noise."""
        centred = np.log(self.frequency_ghz / self.frequency_ghz.mean())
        design = np.polynomial.polynomial.polyvander(centred, 2) * PARABOLA_SDS
        weighted = design.T / (OVERSAMPLING * self.sd**2)
        covariance = np.linalg.inv(weighted @ design + np.eye(3))
        return design @ covariance @ weighted @ values, np.sqrt(np.sum(design @ covariance * design, axis=1))


def minimum_phase_depth_m(quotient: Quotient, period_ns: float) -> float:
    """The depth at which the quotient's phase is that which its magnitude implies, give or take a sign."""
    reach_m = SEARCHED_PERIODS * period_ns * LIGHT_SPEED_M_NS / 2 / np.sqrt(quotient.upper_permittivity).real.mean()
    depths_m = quotient.depth_m + np.linspace(-min(reach_m, quotient.depth_m / 2), reach_m, 601)
    size = np.abs(quotient.smoothed(np.abs(quotient.values) + 0j)[0])
    turn = np.exp(-1j * minimum_phase_rad(quotient.frequency_ghz, size, quotient.sd)) * (size / quotient.sd) ** 2
    agreement = [abs((np.exp(1j * np.angle(quotient.at(depth_m))) @ turn).real) for depth_m in depths_m]
    return float(depths_m[np.argmax(agreement)])


def minimum_phase_rad(frequency: Floats, size: Floats, sd: Floats) -> Floats:
    """Bode's relation: the slope of ln|R| with ln f, weighted by ln coth of the distance from each frequency."""
    inside = np.log(frequency)
    slope = Polynomial.fit(inside, np.log(size), 1, w=size / sd).deriv()(0)
    apart = (np.arange(-600, 600) + 0.5) / 100
    at = inside[:, None] + apart
    slopes = slope * np.exp(-np.abs(at - np.clip(at, inside[0], inside[-1])) / SLOPE_REACH)
    return slopes @ -np.log(np.tanh(np.abs(apart) / 2)) / 100 / np.pi


@dataclass(frozen=True)
class ColeCole:
    """The lower medium and its depth."""

    parameters: dict[str, tuple[float, float]]  # each with its standard deviation
    permittivity: Complexes
    misfit: float  # RMS, in standard deviations


def fit_cole_cole(quotient: Quotient, depth_m: float) -> ColeCole:
    s_per_ns, sd = 2j * np.pi * quotient.frequency_ghz, np.hypot(OVERSAMPLING**0.5 * quotient.sd, MODEL_SD)
    middle, spread = np.column_stack(
        [COLE_COLE_PRIOR, [depth_m, 0.25 * LIGHT_SPEED_M_NS / quotient.frequency_ghz.mean()]]
    )

    def permittivity(x: Floats) -> Complexes:
        high, strength, time_ns, conductivity_s_m = np.exp(x[:4])
        return complex_permittivity(high, conductivity_s_m, s_per_ns) + Relaxation(
            strength, time_ns, x[4]
        ).permittivity(s_per_ns)

    def misses(x: Floats) -> Floats:
        miss = (quotient.at(x[5]) - reflection_coefficient(quotient.upper_permittivity, permittivity(x))) / sd
        return np.concatenate([miss.real, miss.imag, (x - middle) / spread])

    bounds = ([0, -5, -5, -10, 0.1, depth_m / 2], [4.5, 7, 5, 2, 1, 2 * depth_m])
    starts = (middle, middle - [1.5, 3, 0, 2, 0, 0])  # a wetter ground, and a drier one
    best = min((least_squares(misses, start, bounds=bounds) for start in starts), key=lambda fit: fit.cost)
    covariance, (high, strength, time_ns, conductivity_s_m) = np.linalg.inv(best.jac.T @ best.jac), np.exp(best.x[:4])
    unit = np.eye(6)
    gradients = {
        "static_permittivity": (high + strength, high * unit[0] + strength * unit[1]),
        "high_frequency_permittivity": (high, high * unit[0]),
        "relaxation_time_ns": (time_ns, time_ns * unit[2]),
        "exponent": (best.x[4], unit[4]),
        "conductivity_s_m": (conductivity_s_m, conductivity_s_m * unit[3]),
        "depth_m": (best.x[5], unit[5]),
    }
    parameters = {name: (float(value), float(np.sqrt(g @ covariance @ g))) for name, (value, g) in gradients.items()}
    return ColeCole(parameters, permittivity(best.x), float(np.sqrt(np.mean(best.fun[: 2 * len(sd)] ** 2))))
