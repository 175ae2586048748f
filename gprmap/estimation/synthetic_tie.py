"""A hole's synthetic trace: the echoes that its log and samples would give, by the full-wave model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import fft

from gprmap.calibration.model import WaterModel
from gprmap.core.arrays import Complexes, Flags, Floats
from gprmap.core.errors import InputError
from gprmap.core.notices import listed
from gprmap.horizons.echo_grid import BLIND_PERIODS
from gprmap.inputs.holes.holes import Holes
from gprmap.inputs.lines.line import Line
from gprmap.layers.column import Columns, at_depths
from gprmap.physics.layered_earth import DipolePair, Layers, layered_field
from gprmap.physics.rays import echo_time
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.processing.filters import bandpass
from gprmap.radar.profile import Profile, analytic, sample_traces
from gprmap.radar.pulse import (
    AIR_GAP_SHARE,
    DAMPING_PER_PERIOD,
    MODEL_TOLERANCE,
    TOPSOIL_CONDUCTIVITY_S_M,
    pulse_spectrum,
)

SLAB_WAVELENGTHS, MOST_SLABS = 0.1, 80  # a smooth change with depth is cut into slabs too thin to echo
SAMPLES_PER_PERIOD = 16
HIGHEST_CYCLES = 3.0  # times the antenna's frequency; the pulse has nothing above it
LEAD_PERIODS, TAIL_PERIODS = 2.0, 3.0  # modelled before time zero, and after the deepest echo
STACK_WAVELENGTHS = 0.25  # the recorded traces this near the hole are averaged
MOST_LAG_PERIODS = 1.5
ASSUMED_CONTRAST = 1.25  # of the indices on the two sides of an interface that a hole ends on


@dataclass(frozen=True)
class SyntheticTie:
    """Both traces are multiplied by time, start after the first arrivals, and are scaled to a peak of 1."""

    time_ns: Floats
    synthetic: Floats
    recorded: Floats
    beds: list[tuple[float, str]]  # the time of each bed's bottom, and its description
    correlation: float  # of the two traces, at the best lag
    late_ns: float  # that lag, by which the recorded echoes come after the synthetic ones
    notes: list[str]


@dataclass(frozen=True)
class _Slabs:
    bottom_m: Floats
    index: Floats
    notes: list[str]


def synthetic_tie(
    line: Line,
    distance_m: float,
    holes: Holes,
    hole: int,
    column: Columns,
    models: Sequence[WaterModel],
    has_echo: Flags,
) -> SyntheticTie:
    """Model the ground at one hole, and compare its echoes with those that were recorded there.

    The pulse has the line's fitted spectrum, and the phase that makes the modelled first arrivals match the recorded
    ones. So the echoes' polarity is a prediction too. The ground has one usual conductivity.

    Args:
        line: It passes the hole.
        distance_m: Where it does so.
        holes, hole: All of the survey's, and this one's index.
        column: The estimated ground at the nearest station, for beds with no sample.
        models: The water model of each layer, which turns a sample into a refractive index.
        has_echo: For each layer, whether its bottom is tracked there.
    """
    if line.plate:
        raise InputError("A synthetic trace is made only for antennas on the ground.")
    slabs, last = _slabs(line, holes, hole, column, models), holes.strata.last_layer[hole]
    interface_m = holes.strata.interface_m[hole, last]
    if not (has_echo[last] and np.isclose(interface_m, slabs.bottom_m[-1])):
        return _tie(line, distance_m, holes.beds[holes.beds.hole == hole], slabs, 1.0)
    ties = [
        _tie(line, distance_m, holes.beds[holes.beds.hole == hole], slabs, contrast)
        for contrast in (ASSUMED_CONTRAST, 1 / ASSUMED_CONTRAST)
    ]
    return max(ties, key=lambda tie: tie.correlation)


def _tie(line: Line, distance_m: float, beds: pd.DataFrame, slabs: _Slabs, contrast: float) -> SyntheticTie:
    """The index below the slabs is `contrast` times that of the last."""
    antenna, cleaned = line.antenna, line.cleaned()
    thickness_m = np.diff(slabs.bottom_m, prepend=0)

    def time_at(depth_m: float) -> float:
        parts_m = np.clip(depth_m - slabs.bottom_m + thickness_m, 1e-6, thickness_m)
        return float(echo_time(parts_m, slabs.index, antenna.separation_m))

    end_ns = min(time_at(slabs.bottom_m[-1]) + TAIL_PERIODS * antenna.period_ns, cleaned.time_ns[-1])
    time_ns = np.arange(-LEAD_PERIODS * antenna.period_ns, end_ns, antenna.period_ns / SAMPLES_PER_PERIOD)
    apart_m = np.abs(cleaned.distance_m - distance_m)
    trace = cleaned.amplitudes[apart_m <= apart_m.min() + STACK_WAVELENGTHS * antenna.wavelength_m].mean(axis=0)
    whole = trace if cleaned.background is None else trace + cleaned.background
    recorded = sample_traces(whole[None], cleaned.time_ns, time_ns[None])[0]

    ground, top_alone = _modelled(line, slabs, contrast, time_ns)
    blind_ns = BLIND_PERIODS * antenna.period_ns + antenna.separation_m * slabs.index[0] / LIGHT_SPEED_M_NS
    is_early = time_ns < blind_ns - antenna.period_ns
    source = np.vdot(ground[is_early], recorded[is_early])
    gain = time_ns * np.clip((time_ns - blind_ns) / antenna.period_ns + 0.5, 0, 1)
    synthetic, recorded = (
        values / (np.abs(values).max() + 1e-30)
        for values in ((source * (ground - top_alone)).real * gain, recorded * gain)
    )
    reach = round(MOST_LAG_PERIODS * SAMPLES_PER_PERIOD)
    likeness = np.correlate(np.pad(recorded, reach), synthetic) / (
        np.linalg.norm(recorded) * np.linalg.norm(synthetic) + 1e-30
    )
    beds = beds[beds.bottom_m <= slabs.bottom_m[-1] + 1e-6]
    about_end = (
        "The hole's end gives no echo, since what lies below is unknown."
        if contrast == 1
        else "The hole ends on an interface. That echo has an assumed size, and the polarity that fits best."
    )
    return SyntheticTie(
        time_ns,
        synthetic,
        recorded,
        [(time_at(bed.bottom_m), bed.description) for bed in beds.itertuples()],
        float(likeness.max()),
        float((np.argmax(likeness) - reach) * (time_ns[1] - time_ns[0])),
        [*slabs.notes, about_end],
    )


def _slabs(line: Line, holes: Holes, hole: int, column: Columns, models: Sequence[WaterModel]) -> _Slabs:
    """Within a bed, the index runs straight from sample to sample."""
    beds, rings = holes.beds[holes.beds.hole == hole], holes.samples[holes.samples.hole == hole].sort_values("depth_m")
    if beds.empty:
        raise InputError(f"{holes.names[hole]} has no log, so it has no synthetic trace.")
    deepest_m = min(beds.bottom_m.max(), LIGHT_SPEED_M_NS * line.record_ns / 4)  # no soil has an index under 2
    step_m = max(SLAB_WAVELENGTHS * line.antenna.wavelength_m, deepest_m / MOST_SLABS)
    bottom_m = np.unique(np.round([*np.arange(step_m, deepest_m, step_m), *beds.bottom_m.clip(upper=deepest_m)], 6))
    middle_m = bottom_m - np.diff(bottom_m, prepend=0) / 2
    index, unsampled = at_depths(column, middle_m).index[0], []
    for bed in beds.itertuples():
        layer = int(np.clip(bed.layer, 0, len(models) - 1))
        is_inside = (middle_m > bed.top_m) & (middle_m <= bed.bottom_m)
        of_bed = rings[(rings.depth_m > bed.top_m) & (rings.depth_m <= bed.bottom_m)]
        if len(of_bed):
            sampled = models[layer].index(of_bed.water_content.to_numpy())
            index[is_inside] = np.interp(middle_m[is_inside], of_bed.depth_m, sampled)
        elif is_inside.any():
            index[is_inside] = column.index[0, layer]
            unsampled.append(bed.description)
    notes = [f"Beds with no sample take their layer's estimate: {listed(unsampled, 3)}."] * bool(unsampled)
    return _Slabs(bottom_m, np.maximum(index, 1), notes)


def _modelled(line: Line, slabs: _Slabs, contrast: float, time_ns: Floats) -> Complexes:
    """The analytic traces of that ground and of its top slab alone, filtered as the line is. Shaped (2, time)."""
    antenna, pulse, length = line.antenna, line.pulse, fft.next_fast_len(2 * len(time_ns), real=True)
    frequency_ghz = fft.rfftfreq(length, time_ns[1] - time_ns[0])
    frequency_ghz = frequency_ghz[frequency_ghz * antenna.period_ns < HIGHEST_CYCLES][1:]
    damping_per_ns = DAMPING_PER_PERIOD / antenna.period_ns
    index = np.append(slabs.index, max(contrast * slabs.index[-1], 1))
    permittivity = np.array([index, np.full(len(index), index[0])]) ** 2
    grounds = Layers(np.diff(slabs.bottom_m, prepend=0), permittivity, np.full(len(index), TOPSOIL_CONDUCTIVITY_S_M))
    pair = DipolePair(antenna.dipole_separation_m, pulse.height_m)
    field = layered_field(grounds, pair, 2j * np.pi * frequency_ghz + damping_per_ns, MODEL_TOLERANCE)
    # Time zero already holds the delay of the air gap; see `fit_pulse`.
    centre_ns = -time_ns[0] - AIR_GAP_SHARE * 2 * pulse.height_m / LIGHT_SPEED_M_NS
    source = pulse_spectrum(frequency_ghz * antenna.period_ns, centre_ns / antenna.period_ns, *pulse.shape)
    traces = fft.irfft(np.pad(field * source, ((0, 0), (1, 0))), length)[:, : len(time_ns)] * np.exp(
        damping_per_ns * time_ns
    )
    profile = Profile(traces, np.arange(2.0), time_ns, antenna)
    if "bandpass" in line.recipe.steps:
        profile = bandpass(profile, line.recipe.band_mhz)
    return analytic(profile.amplitudes)
