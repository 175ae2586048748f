"""What a radar records along simulated lines: full-wave traces, and the faults of field data."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, rfft, rfftfreq

from gprmap.core.arrays import Floats
from gprmap.physics.layered_earth import DipolePair, Layers, layered_traces
from gprmap.physics.wavelets import ricker
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.radargram import GpsFixes, Header, Radargram
from gprmap.simulation.design import SiteDesign
from gprmap.simulation.ground import LOW_LOSS_OHM, ROCK_CONDUCTIVITY_S_M, Ground, ground_at
from gprmap.simulation.instrument import Instrument
from gprmap.simulation.random_fields import wander
from gprmap.simulation.site_plan import PlannedLine, to_lon_lat

_FULL_SCALE = 32767  # of a 16-bit recorder
_GAIN_TRACES = 5  # on each line, from which the gain is set
_USUAL_PEAK = 16_000  # leaves room for first arrivals twice as strong
# A dipole radiates its current's derivative, which peaks 1.22 times higher: near the antenna's nominal frequency.
_CURRENT_FREQUENCY_SHARE = (0.75, 0.9)

# In periods of the antenna.
_LEAD = (2.0, 2.6)  # from the first sample to the peak of the current
_LINE_OFFSET_SD, _DRIFT_SD, _JITTER_SD = 0.05, 0.03, 0.004  # of time zero: by line, along a line, and by trace
_RINGING_DECAY, _WOW_DECAY = 2.5, 5.0

# In shares of the usual peak.
_RINGING, _WOW, _DC = 0.03, 0.02, 0.01
_STONE_ECHO = 0.05  # from a stone one wavelength in air away, in ground without loss

# In antenna separations: the ranges over which the height, the coupling to the ground and time zero change.
_WOBBLE_RANGE, _COUPLING_RANGE, _DRIFT_RANGE = 4, 50, 400

_HEIGHT_WOBBLE = 0.15  # of the height
_COUPLING_SD = 0.2  # of the ringing's and the wow's size
_STONE_SPACING_WAVELENGTHS = 15  # on average, in wavelengths in air
_STONE_DEPTH_SHARE = (0.2, 0.9)  # of the depth to the rock
_RECEIVER_BAND = 2.5  # times the antenna's frequency: the corner of the noise's fourth-order Butterworth low-pass
_DEAD_SHARE = 0.002  # of the traces
_TRACES_PER_FIX = 2
_GPS_GAP_SHARE = 0.05  # of each line, in one piece
_GPS_GAP_START_SHARE = (0.1, 0.8)  # of the way along, so that both ends keep their fixes
_GPS_JITTER_M, _GPS_WANDER_M, _GPS_WANDER_RANGE_M = 0.04, 0.1, 40.0


@dataclass(frozen=True)
class _Pulse:
    peak_mhz: float
    lead_ns: float


def record_lines(
    lines: list[PlannedLine],
    design: SiteDesign,
    instrument: Instrument,
    random: np.random.Generator,
    is_wide: bool = False,
) -> Iterator[Radargram]:
    """One radargram for each line, all with the same pulse and gain.

    Args:
        lines: Where to record.
        design: Gives the ground, the noise and the visit.
        instrument: The antennas' geometry, and the sampling.
        random: Draws the pulse and the faults.
        is_wide: It is a second receiver. With the first one's `random`, it has that pulse and faults of its own.
    """
    pulse = _Pulse(
        design.antenna_mhz * random.uniform(*_CURRENT_FREQUENCY_SHARE), instrument.period_ns * random.uniform(*_LEAD)
    )
    # As an operator does, set the gain from a few traces before the survey.
    trial_points_m = np.concatenate([line.points_m(np.linspace(0, line.length_m, _GAIN_TRACES)) for line in lines])
    trial = _full_wave(ground_at(trial_points_m, design), np.ones(len(trial_points_m)), pulse, instrument)
    # Instruments differ in polarity.
    gain = random.choice([-1, 1]) / np.median(np.abs(trial).max(axis=1))

    # A later visit has the same instrument, and faults of its own.
    random = random.spawn(design.visit)[-1] if design.visit else random
    random = np.random.default_rng(random.integers(2**63)) if is_wide else random
    for line in lines:
        distance_m = line.distances_m(instrument.trace_spacing_m)
        points_m = line.points_m(distance_m)
        ground = ground_at(points_m, design)
        wobble = np.exp(_HEIGHT_WOBBLE * wander(distance_m, _WOBBLE_RANGE * instrument.separation_m, random))
        traces = gain * _full_wave(ground, wobble, pulse, instrument)
        traces += _stone_echoes(ground, distance_m, pulse, instrument, random)
        traces += _ringing_and_wow(distance_m, pulse, instrument, random)
        traces = _shift_time_zero(traces, distance_m, instrument, random)
        traces[random.random(len(traces)) < _DEAD_SHARE] = 0
        traces += _DC + design.noise * _noise(len(traces), instrument, random)
        header = Header(
            format=design.radar_format,
            n_traces=len(traces),
            n_samples=instrument.n_samples,
            sample_interval_ns=instrument.sample_interval_ns,
            antenna_mhz=design.antenna_mhz,
            separation_m=instrument.separation_m,
            trace_spacing_m=instrument.trace_spacing_m,
            gps=_gps_fixes(points_m, ground.elevation_m, distance_m, design, random),
        )
        yield Radargram(header, np.clip(_USUAL_PEAK * traces, -_FULL_SCALE, _FULL_SCALE).astype(np.float32))


def _since_pulse_ns(pulse: _Pulse, instrument: Instrument) -> Floats:
    return np.arange(instrument.n_samples) * instrument.sample_interval_ns - pulse.lead_ns


def _full_wave(ground: Ground, height_factor: Floats, pulse: _Pulse, instrument: Instrument) -> Floats:
    """The field, shaped (point, sample), with the antennas at `height_factor` times their usual height."""
    # One call takes one height, so the rest of each trace's own height goes in as a layer of air.
    height_m = instrument.height_m * height_factor
    n = len(height_m)
    layers = Layers(
        np.column_stack([height_m - height_m.min(), ground.thickness_m.reshape(n, -1)]),
        np.column_stack([np.ones(n), ground.permittivity.reshape(n, -1), np.full(n, ground.rock_permittivity)]),
        np.column_stack([np.zeros(n), ground.conductivity_s_m.reshape(n, -1), np.full(n, ROCK_CONDUCTIVITY_S_M)]),
    )
    current = ricker(_since_pulse_ns(pulse, instrument), pulse.peak_mhz)
    pair = DipolePair(instrument.separation_m, float(height_m.min()))
    return layered_traces(layers, pair, current, instrument.sample_interval_ns)


def _stone_echoes(
    ground: Ground, distance_m: Floats, pulse: _Pulse, instrument: Instrument, random: np.random.Generator
) -> Floats:
    """Hyperbolas along straight rays, at the mean slowness and attenuation α of the beds above each stone.

    For a stone at depth d and a two-way path L, the strength is proportional to (2λ/L)² · (2d/L) · exp(−αL), where λ is
    the wavelength in air. The three factors are spreading, obliquity and loss.
    """
    wavelength_m = LIGHT_SPEED_M_NS * instrument.period_ns
    time_ns = _since_pulse_ns(pulse, instrument)
    echoes = np.zeros((len(distance_m), instrument.n_samples))
    n_stones = random.poisson(distance_m[-1] / (_STONE_SPACING_WAVELENGTHS * wavelength_m))
    for trace in random.integers(len(distance_m), size=n_stones):
        beds_m, index = ground.thickness_m[trace].ravel(), np.sqrt(ground.permittivity[trace].ravel())
        depth_m = random.uniform(*_STONE_DEPTH_SHARE) * beds_m.sum()
        above_m = np.clip(depth_m - (beds_m.cumsum() - beds_m), 0, beds_m)
        slowness_ns_m = np.average(index, weights=above_m) / LIGHT_SPEED_M_NS
        attenuation_np_m = np.average(LOW_LOSS_OHM * ground.conductivity_s_m[trace].ravel() / index, weights=above_m)
        offset_m, half_m = distance_m - distance_m[trace], instrument.separation_m / 2
        path_m = np.hypot(offset_m - half_m, depth_m) + np.hypot(offset_m + half_m, depth_m)
        # A stone near the antennas is not a point, and its echo stops growing.
        spreading = wavelength_m**2 / np.maximum(path_m / 2, wavelength_m / 2) ** 2
        strength = _STONE_ECHO * spreading * (2 * depth_m / path_m) * np.exp(-attenuation_np_m * path_m)
        arrival_ns = path_m * slowness_ns_m + 2 * instrument.height_m / LIGHT_SPEED_M_NS
        near = arrival_ns < time_ns[-1] + instrument.period_ns
        wavelets = ricker(time_ns - arrival_ns[near, None], 1000 / instrument.period_ns)
        echoes[near] += random.uniform(-1, 1) * strength[near, None] * wavelets
    return echoes


def _ringing_and_wow(distance_m: Floats, pulse: _Pulse, instrument: Instrument, random: np.random.Generator) -> Floats:
    """Both start with the air wave, and change slowly with the antennas' coupling to the ground."""
    after_air_wave_ns = _since_pulse_ns(pulse, instrument) - instrument.separation_m / LIGHT_SPEED_M_NS
    periods = np.maximum(after_air_wave_ns, 0) / instrument.period_ns
    onset = 1 - np.exp(-((2 * periods) ** 2))
    ringing = _RINGING * onset * np.exp(-periods / _RINGING_DECAY) * np.sin(2 * np.pi * periods)
    wow = _WOW * onset * np.exp(-periods / _WOW_DECAY)
    range_m = _COUPLING_RANGE * instrument.separation_m
    ringing_coupling, wow_coupling = (1 + _COUPLING_SD * wander(distance_m, range_m, random) for _ in range(2))
    return np.outer(ringing_coupling, ringing) + np.outer(wow_coupling, wow)


def _shift_time_zero(traces: Floats, distance_m: Floats, instrument: Instrument, random: np.random.Generator) -> Floats:
    """The traces delayed by an offset for the whole line, a slow drift, and a jitter of their own."""
    drift = _DRIFT_SD * wander(distance_m, _DRIFT_RANGE * instrument.separation_m, random)
    jitter = random.normal(0, _JITTER_SD, len(traces))
    delay_ns = instrument.period_ns * (random.normal(0, _LINE_OFFSET_SD) + drift + jitter)
    # A mirrored trace has no jump at its ends for the shift to turn into ripples.
    mirrored = np.hstack([traces, traces[:, ::-1]])
    frequency_ghz = rfftfreq(mirrored.shape[1], instrument.sample_interval_ns)
    return irfft(rfft(mirrored) * np.exp(-2j * np.pi * np.outer(delay_ns, frequency_ghz)))[:, : instrument.n_samples]


def _noise(n_traces: int, instrument: Instrument, random: np.random.Generator) -> Floats:
    """Gaussian noise with a standard deviation of 1, within the receiver's band. Shaped (trace, sample)."""
    relative_frequency = rfftfreq(instrument.n_samples, instrument.sample_interval_ns) * instrument.period_ns
    white = rfft(random.normal(size=(n_traces, instrument.n_samples)))
    noise = irfft(white / np.sqrt(1 + (relative_frequency / _RECEIVER_BAND) ** 8), instrument.n_samples)
    return noise / noise.std()


def _gps_fixes(
    points_m: Floats, elevation_m: Floats, distance_m: Floats, design: SiteDesign, random: np.random.Generator
) -> GpsFixes:
    """Fixes with a slow wander and a jitter on all three axes, and with one gap."""
    n = len(points_m)
    trace = np.union1d(np.arange(0, n, _TRACES_PER_FIX), [n - 1])
    gap_start = random.uniform(*_GPS_GAP_START_SHARE) * (n - 1)
    trace = trace[(trace < gap_start) | (trace >= gap_start + _GPS_GAP_SHARE * (n - 1))]
    slow_m = np.column_stack([wander(distance_m[trace], _GPS_WANDER_RANGE_M, random) for _ in range(3)])
    error_m = _GPS_WANDER_M * slow_m + random.normal(0, _GPS_JITTER_M, slow_m.shape)
    lon_deg, lat_deg = to_lon_lat(points_m[trace] + error_m[:, :2], design)
    return GpsFixes(trace, lon_deg, lat_deg, elevation_m[trace] + error_m[:, 2])
