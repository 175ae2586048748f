"""The full-wave response of two parallel horizontal dipoles, side by side above flat layers.

With γ = s/c, u = √(k² + γ²) and the ground's reflection coefficients R for the tangential electric field, a dipole
of 1 A·m at height h gives, at a distance ρ broadside to it,

    E = −Z₀ e^(−γρ) (1 + γρ + γ²ρ²) / (4πγρ³)
        − Z₀/4π ∫ [R_TE (γ/u) (J₀(kρ) − J₁(kρ)/kρ) + R_TM (u/γ) J₁(kρ)/kρ] e^(−2uh) k dk.

The first term is the wave through the air. The sum holds the ground wave, the echoes and all their multiples.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from gprmap.core.arrays import Complexes, Floats, Integers
from gprmap.physics.dielectrics import Relaxation, complex_permittivity
from gprmap.physics.wavenumber_path import wavenumber_path
from gprmap.physics.waves import FREE_SPACE_IMPEDANCE_OHM, LIGHT_SPEED_M_NS

# Traces are summed to this share of the first arrivals, under one count of a 16-bit recorder.
_TRACE_TOLERANCE = 1e-5
# Rounding in single precision stays under this tolerance.
_SINGLE_PRECISION_TOLERANCE = 1e-5
# What arrives after the transform's period wraps round, weakened by this factor. Undoing a stronger damping would
# magnify the sum's errors at late times; the padding keeps that gain to 100.
_WRAP_ROUND = 1e-3
_PADDING = 1.5
# Grounds times nodes worked on at once, so that the arrays stay in the processor's cache.
_BATCH_SIZE = 50_000


@dataclass(frozen=True)
class DipolePair:
    """Transmitter and receiver at one height, both perpendicular to the line between them."""

    separation_m: float
    height_m: float


@dataclass(frozen=True)
class Layers:
    """Flat layers from the top down, the last without a bottom. Leading axes count grounds, and broadcast."""

    thickness_m: Floats  # (..., n_layers - 1); zero is allowed
    permittivity: Floats  # (..., n_layers); at high frequency, where the layer relaxes
    conductivity_s_m: Floats  # (..., n_layers)
    relaxation: Relaxation | None = None  # each field (n_layers,), and the same in all the grounds


def layered_traces(layers: Layers, pair: DipolePair, source_current: Floats, sample_interval_ns: float) -> Floats:
    """The field at the receiver in V/m, shaped (..., n_samples), for a current moment in A·m on the same time axis.

    Only the frequencies that the source has are computed, so one that starts and ends smoothly is much the quickest.
    """
    n_samples = len(source_current)
    n_padded = next_fast_len(int(_PADDING * n_samples), real=True)
    damping_per_ns = -np.log(_WRAP_ROUND) / (n_padded * sample_interval_ns)
    damping = np.exp(-damping_per_ns * sample_interval_ns * np.arange(n_samples))
    s_per_ns = damping_per_ns + 2j * np.pi * rfftfreq(n_padded, sample_interval_ns)
    source = rfft(source_current * damping, n_padded)

    radiated = np.abs(source * s_per_ns)
    # A tenth of the tolerance, because the ripple from cutting the band grows when the damping is undone.
    band = slice(np.flatnonzero(radiated >= _TRACE_TOLERANCE / 10 * radiated.max())[-1] + 1)
    spectra = layered_field(layers, pair, s_per_ns[band], _TRACE_TOLERANCE) * source[band]
    return irfft(spectra, n_padded)[..., :n_samples] / damping


def layered_field(layers: Layers, pair: DipolePair, s_per_ns: Complexes | Floats, tolerance: float = 1e-9) -> Complexes:
    """The field in V/m of a dipole of 1 A·m that varies as exp(st), shaped (..., len(s_per_ns)).

    Neither part of s may be negative. The error is about `tolerance` times the field in free space at this frequency.
    """
    shape, thickness_m, permittivity, conductivity_s_m = _one_ground_a_row(layers)
    gamma: Complexes = np.asarray(s_per_ns / LIGHT_SPEED_M_NS, np.complex128)
    relaxed = 0 if layers.relaxation is None else layers.relaxation.permittivity(s_per_ns)
    highest_index = np.sqrt((permittivity[..., None] + np.abs(relaxed)).max())
    longest_path_m = 2 * (pair.height_m + thickness_m.sum(axis=1).max()) + pair.separation_m
    lowest = np.abs(gamma).min()
    finest_per_m = min(lowest, np.sqrt(lowest / longest_path_m))
    path = wavenumber_path(highest_index * gamma.imag, finest_per_m, pair.separation_m, tolerance)

    # With the nodes in falling order of reach, each interface needs only the first so many.
    reach_m = _reach_m(path.wavenumber_per_m, gamma[path.frequency], highest_index, tolerance)
    order = np.argsort(-reach_m)
    frequency, k_squared = path.frequency[order], path.wavenumber_per_m[order] ** 2
    u_air = np.sqrt(k_squared + gamma[frequency] ** 2)
    through_air = np.exp(-2 * u_air * pair.height_m)
    te_weight = path.te_weight[order] * through_air * gamma[frequency] / u_air
    tm_weight = path.tm_weight[order] * through_air * u_air / gamma[frequency]
    by_frequency, starts = np.argsort(order), np.searchsorted(path.frequency, np.arange(len(gamma)))

    precision = np.complex64 if tolerance >= _SINGLE_PRECISION_TOLERANCE else np.complex128
    reflected = np.empty((len(permittivity), len(gamma)), complex)
    n_together = max(1, _BATCH_SIZE // len(order))
    for first in range(0, len(permittivity), n_together):
        rows = slice(first, first + n_together)
        tops_m = np.append(0, thickness_m[rows].cumsum(axis=1).min(axis=0))
        lossy = complex_permittivity(permittivity[rows, :, None], conductivity_s_m[rows, :, None], s_per_ns) + relaxed
        te, tm = _reflection_coefficients(
            thickness_m[rows],
            lossy,
            gamma,
            frequency,
            k_squared.astype(precision),
            n_reaching=np.searchsorted(-reach_m[order], -tops_m),
        )
        terms = te * te_weight + tm * tm_weight
        reflected[rows] = np.add.reduceat(terms.take(by_frequency, axis=1), starts, axis=1)

    phase = gamma * pair.separation_m
    direct = np.exp(-phase) * (1 + phase + phase**2) / (4 * np.pi * gamma * pair.separation_m**3)
    return -FREE_SPACE_IMPEDANCE_OHM * (direct + reflected).reshape(*shape, len(gamma))


def _one_ground_a_row(layers: Layers) -> tuple[tuple[int, ...], Floats, Floats, Floats]:
    arrays = [np.asarray(a, float) for a in (layers.thickness_m, layers.permittivity, layers.conductivity_s_m)]
    counts = [a.shape[-1] for a in arrays]
    if not counts[0] + 1 == counts[1] == counts[2]:
        raise ValueError(f"n layers need n - 1 thicknesses, n permittivities and n conductivities, not {counts}")
    shape = np.broadcast_shapes(*(a.shape[:-1] for a in arrays))
    thickness_m, permittivity, conductivity_s_m = (
        np.broadcast_to(a, (*shape, n)).reshape(int(np.prod(shape)), n) for a, n in zip(arrays, counts, strict=True)
    )
    return shape, thickness_m, permittivity, conductivity_s_m


def _reach_m(k: Complexes, gamma: Complexes, highest_index: float, tolerance: float) -> Floats:
    """The depth below which no echo matters at each node, in any of the grounds. Conduction only shortens it."""
    index = np.linspace(1, highest_index, 5)[:, None]
    # The part of the decay that a real part of s causes does not count: a trace has it undone.
    decay_per_m = (_upper_root(k**2 + (index * gamma) ** 2).real - index * gamma.real).min(axis=0)
    return -np.log(tolerance) / (2 * np.maximum(decay_per_m, tolerance))


def _reflection_coefficients(
    thickness_m: Floats,
    lossy_permittivity: Complexes,
    gamma: Complexes,
    frequency: Integers,
    k_squared: Complexes,
    n_reaching: Integers,
) -> tuple[Complexes, Complexes]:
    """R_TE and R_TM at the surface, shaped (ground, node), built up from the deepest interface."""
    n_grounds, n_layers, _ = lossy_permittivity.shape
    media = np.concatenate([np.ones_like(lossy_permittivity[:, :1]), lossy_permittivity], axis=1)
    gamma_squared, inverse = (media * gamma**2).astype(k_squared.dtype), (1 / media).astype(k_squared.dtype)
    two_way_m = 2 * thickness_m.astype(k_squared.real.dtype)

    def admittance_and_impedance(medium: int) -> tuple[Complexes, Complexes]:
        """Of TE and of TM waves, each but for a factor that all media share. Medium 0 is the air."""
        n = n_reaching[max(medium - 1, 0)]
        u = _upper_root(gamma_squared[:, medium].take(frequency[:n], axis=1) + k_squared[:n])
        return u, u * inverse[:, medium].take(frequency[:n], axis=1)

    te, tm = np.zeros((2, n_grounds, len(k_squared)), k_squared.dtype)
    u_below, z_below = admittance_and_impedance(n_layers)
    for layer in reversed(range(n_layers)):
        n = n_reaching[layer]
        if layer < n_layers - 1:
            deeper = n_reaching[layer + 1]
            delay = _exp_of_minus(u_below[:, :deeper] * two_way_m[:, layer, None])
            te[:, :deeper] *= delay
            tm[:, :deeper] *= delay
        u, z = admittance_and_impedance(layer)
        te[:, :n] = _across_interface(te[:, :n], u[:, :n] - u_below, u[:, :n] + u_below)
        tm[:, :n] = _across_interface(tm[:, :n], z_below - z[:, :n], z_below + z[:, :n])
        u_below, z_below = u, z
    return te, tm


def _across_interface(below: Complexes, difference: Complexes, total: Complexes) -> Complexes:
    """(r + R) / (1 + rR) for an interface whose own coefficient r is difference / total."""
    return (difference + total * below) / (total + difference * below)


# numpy vectorises real roots and exponentials but not complex ones, which take several times as long as these two.


def _upper_root(z: Complexes) -> Complexes:
    """The square root of numbers in the upper half-plane."""
    larger = np.sqrt((np.abs(z) + np.abs(z.real)) / 2)
    smaller = z.imag / (2 * larger)
    right = z.real > 0
    root = np.empty_like(z)
    root.real, root.imag = np.where(right, larger, smaller), np.where(right, smaller, larger)
    return root


def _exp_of_minus(z: Complexes) -> Complexes:
    size, angle = np.exp(-z.real), -z.imag
    result = np.empty_like(z)
    result.real, result.imag = size * np.cos(angle), size * np.sin(angle)
    return result
