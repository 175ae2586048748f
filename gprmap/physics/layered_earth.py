"""The full-wave response of two parallel horizontal dipoles, side by side above flat layers.

Let s be the complex frequency, γ = s/c, k the horizontal wavenumber and u = √(k² + γ²). R_TE and R_TM are the ground's
reflection coefficients for the tangential electric field of transverse electric and transverse magnetic waves. Z₀ is
the impedance of free space. A dipole of 1 A·m at height h gives, at a distance ρ broadside to it,

    E = −Z₀ e^(−γρ) (1 + γρ + γ²ρ²) / (4πγρ³)
        − Z₀/4π ∫ [R_TE (γ/u) (J₀(kρ) − J₁(kρ)/kρ) + R_TM (u/γ) J₁(kρ)/kρ] e^(−2uh) k dk.

The first term is the wave through the air. The Sommerfeld integral holds the ground wave, the echoes and all their
multiples. It is summed over the nodes of `wavenumber_path`.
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
# The number of grounds times nodes that is worked on at once, so that the arrays stay in the processor's cache.
_BATCH_SIZE = 50_000
# The least decay with depth is sought among this many indices, from that of air to the highest.
_TRIAL_INDICES = 5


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


@dataclass(frozen=True)
class _Nodes:
    """The integral's nodes for all frequencies, the deepest-reaching first. Deep interfaces skip the later ones."""

    frequency: Integers  # which frequency the node belongs to
    k_squared: Complexes
    te_weight: Complexes  # all that multiplies R_TE in the integral, except −Z₀
    tm_weight: Complexes  # likewise for R_TM
    reach_m: Floats  # the depth below which no echo matters
    by_frequency: Integers  # the order that sorts the nodes by frequency
    frequency_starts: Integers  # where each frequency starts in that order


def layered_traces(layers: Layers, pair: DipolePair, source_current: Floats, sample_interval_ns: float) -> Floats:
    """The field at the receiver in V/m against time, shaped (..., n_samples).

    The source is damped by exp(−at), and its spectrum is multiplied by `layered_field` at s = a + 2πif. The damping is
    undone after the inverse transform. It keeps late arrivals from wrapping round to early times.

    Args:
        layers: The grounds, whose leading axes the result keeps.
        pair: Where the antennas are.
        source_current: The current moment in A·m, shaped (n_samples,), on the result's time axis. Only its own band of
            frequencies is computed, so a pulse that starts and ends smoothly is much the quickest.
        sample_interval_ns: Of the source and of the result.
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
    """The field E in V/m of a dipole of 1 A·m, by this module's equation. Shaped (..., frequency).

    Args:
        layers: The grounds, whose leading axes the result keeps.
        pair: Where the antennas are: ρ and h.
        s_per_ns: Complex frequencies, shaped (frequency,), for fields that vary as exp(st). Neither the real nor the
            imaginary part may be negative.
        tolerance: The error allowed, roughly, as a share of the field in free space at the same frequency.
    """
    shape, grounds = _one_ground_a_row(layers)
    gamma: Complexes = np.asarray(s_per_ns / LIGHT_SPEED_M_NS, np.complex128)
    relaxed = 0 if layers.relaxation is None else layers.relaxation.permittivity(s_per_ns)
    highest_index = np.sqrt((grounds.permittivity[..., None] + np.abs(relaxed)).max())
    nodes = _nodes(gamma, pair, highest_index, grounds.thickness_m.sum(axis=1).max(), tolerance)

    precision = np.complex64 if tolerance >= _SINGLE_PRECISION_TOLERANCE else np.complex128
    reflected = np.empty((len(grounds.permittivity), len(gamma)), complex)
    n_together = max(1, _BATCH_SIZE // len(nodes.frequency))
    for first in range(0, len(reflected), n_together):
        rows = slice(first, first + n_together)
        tops_m = np.append(0, grounds.thickness_m[rows].cumsum(axis=1).min(axis=0))
        permittivity, conductivity_s_m = grounds.permittivity[rows, :, None], grounds.conductivity_s_m[rows, :, None]
        te, tm = _reflection_coefficients(
            grounds.thickness_m[rows],
            complex_permittivity(permittivity, conductivity_s_m, s_per_ns) + relaxed,
            gamma,
            nodes.frequency,
            nodes.k_squared.astype(precision),
            n_reaching=np.searchsorted(-nodes.reach_m, -tops_m),
        )
        terms = te * nodes.te_weight + tm * nodes.tm_weight
        reflected[rows] = np.add.reduceat(terms.take(nodes.by_frequency, axis=1), nodes.frequency_starts, axis=1)

    phase = gamma * pair.separation_m
    direct = np.exp(-phase) * (1 + phase + phase**2) / (4 * np.pi * gamma * pair.separation_m**3)
    return -FREE_SPACE_IMPEDANCE_OHM * (direct + reflected).reshape(*shape, len(gamma))


def _nodes(gamma: Complexes, pair: DipolePair, highest_index: float, deepest_m: float, tolerance: float) -> _Nodes:
    """Nodes that suit every ground with no index above `highest_index` and no interface below `deepest_m`."""
    longest_path_m = 2 * (pair.height_m + deepest_m) + pair.separation_m
    lowest_gamma = np.abs(gamma).min()
    finest_per_m = min(lowest_gamma, np.sqrt(lowest_gamma / longest_path_m))
    path = wavenumber_path(highest_index * gamma.imag, finest_per_m, pair.separation_m, tolerance)

    reach_m = _reach_m(path.wavenumber_per_m, gamma[path.frequency], highest_index, tolerance)
    order = np.argsort(-reach_m)
    frequency, k_squared = path.frequency[order], path.wavenumber_per_m[order] ** 2
    u_air = np.sqrt(k_squared + gamma[frequency] ** 2)
    through_air = np.exp(-2 * u_air * pair.height_m)
    return _Nodes(
        frequency=frequency,
        k_squared=k_squared,
        te_weight=path.te_weight[order] * through_air * gamma[frequency] / u_air,
        tm_weight=path.tm_weight[order] * through_air * u_air / gamma[frequency],
        reach_m=reach_m[order],
        by_frequency=np.argsort(order),
        frequency_starts=np.searchsorted(path.frequency, np.arange(len(gamma))),
    )


def _one_ground_a_row(layers: Layers) -> tuple[tuple[int, ...], Layers]:
    """The shape of the leading axes, and the layers with those axes broadcast and flattened into one."""
    arrays = [np.asarray(a, float) for a in (layers.thickness_m, layers.permittivity, layers.conductivity_s_m)]
    counts = [a.shape[-1] for a in arrays]
    if not counts[0] + 1 == counts[1] == counts[2]:
        raise ValueError(f"n layers need n - 1 thicknesses, n permittivities and n conductivities, not {counts}")
    shape = np.broadcast_shapes(*(a.shape[:-1] for a in arrays))
    thickness_m, permittivity, conductivity_s_m = (
        np.broadcast_to(a, (*shape, n)).reshape(int(np.prod(shape)), n) for a, n in zip(arrays, counts, strict=True)
    )
    return shape, Layers(thickness_m, permittivity, conductivity_s_m, layers.relaxation)


def _reach_m(k: Complexes, gamma: Complexes, highest_index: float, tolerance: float) -> Floats:
    """The depth below which no echo matters at each node, in any of the grounds. Conduction only shortens it.

    An echo from depth z is weakened by exp(−2z Re √(k² + n²γ²)). The reach is the z at which that equals `tolerance`,
    for the index n that weakens it least.
    """
    index = np.linspace(1, highest_index, _TRIAL_INDICES)[:, None]
    # The decay that comes from the real part of s does not count, because `layered_traces` undoes it.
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
    """R_TE and R_TM at the surface, shaped (ground, node), by recursion up from the deepest interface.

    In each medium, u = √(k² + εγ²) and z = u/ε. An interface alone reflects r_TE = (u₁ − u₂) / (u₁ + u₂) and
    r_TM = (z₂ − z₁) / (z₂ + z₁), where 1 is above it and 2 below. Going up through a layer of thickness d multiplies R
    by exp(−2ud), and going up through an interface turns R into (r + R) / (1 + rR).

    Args:
        thickness_m: d, shaped (ground, layer − 1).
        lossy_permittivity: The complex ε, shaped (ground, layer, frequency).
        gamma: γ, shaped (frequency,).
        frequency, k_squared: Of each node. The type of `k_squared` sets the precision.
        n_reaching: For each layer, how many of the leading nodes reach its top.
    """
    n_grounds, n_layers, _ = lossy_permittivity.shape
    media = np.concatenate([np.ones_like(lossy_permittivity[:, :1]), lossy_permittivity], axis=1)
    gamma_squared, inverse_permittivity = (
        (media * gamma**2).astype(k_squared.dtype),
        (1 / media).astype(k_squared.dtype),
    )
    two_way_m = 2 * thickness_m.astype(k_squared.real.dtype)

    def admittance_and_impedance(medium: int) -> tuple[Complexes, Complexes]:
        """u and z: the TE admittance and the TM impedance, without factors that all media share. Medium 0 is air."""
        n = n_reaching[max(medium - 1, 0)]
        u = _upper_root(gamma_squared[:, medium].take(frequency[:n], axis=1) + k_squared[:n])
        return u, u * inverse_permittivity[:, medium].take(frequency[:n], axis=1)

    te, tm = np.zeros((2, n_grounds, len(k_squared)), k_squared.dtype)
    u_below, z_below = admittance_and_impedance(n_layers)
    for layer in reversed(range(n_layers)):
        n = n_reaching[layer]
        if layer < n_layers - 1:
            n_deeper = n_reaching[layer + 1]
            delay = _exp_of_minus(u_below[:, :n_deeper] * two_way_m[:, layer, None])
            te[:, :n_deeper] *= delay
            tm[:, :n_deeper] *= delay
        u, z = admittance_and_impedance(layer)
        te[:, :n] = _across_interface(te[:, :n], u[:, :n] - u_below, u[:, :n] + u_below)
        tm[:, :n] = _across_interface(tm[:, :n], z_below - z[:, :n], z_below + z[:, :n])
        u_below, z_below = u, z
    return te, tm


def _across_interface(below: Complexes, difference: Complexes, total: Complexes) -> Complexes:
    """(r + R) / (1 + rR), where R is `below`, and the interface alone reflects r = difference / total."""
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
    """exp(−z)."""
    magnitude, angle = np.exp(-z.real), -z.imag
    exponential = np.empty_like(z)
    exponential.real, exponential.imag = magnitude * np.cos(angle), magnitude * np.sin(angle)
    return exponential
