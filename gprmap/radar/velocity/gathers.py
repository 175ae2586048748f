"""Velocities from a CMP or WARR gather."""

from dataclasses import dataclass, field, replace

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.processing.filters import bandpass, dewow, remove_dc
from gprmap.radar.processing.onsets import first_breaks
from gprmap.radar.processing.recipe import BAND, DEWOW_PERIODS
from gprmap.radar.profile import Antenna, Profile
from gprmap.radar.pulse import USUAL_DELAY_PERIODS, USUAL_DELAY_SD_PERIODS
from gprmap.radar.velocity.direct_waves import (
    FEWEST_TRACES,
    SHORTEST_WAVELENGTHS,
    StraightEvent,
    first_wave,
    ground_wave,
)
from gprmap.radar.velocity.dix import Reflection, reflections_of
from gprmap.radar.velocity.estimate import DISTANCE_SD_SHARE, FASTEST_GROUND_M_NS, SLOWEST_GROUND_M_NS, Velocity
from gprmap.radar.velocity.events import Section, section_of
from gprmap.radar.velocity.reflections import Echo, Semblance, find_echoes, is_multiple, semblance_of

FINEST_STEP_WAVELENGTHS = 0.1  # closer traces are averaged, which lowers the noise and bounds the work
WRONG_STEP_SHARE = 0.06  # a sound air wave comes within 3% of c
SLOWEST_AIR_M_NS = 0.135  # a CMP logged with one antenna's step halves the air wave, to 0.15
MEETING_SD_PERIODS = 1.5 * USUAL_DELAY_SD_PERIODS  # the centres of two waves of unlike shape are compared
ASSUMED_OFFSET_SD_WAVELENGTHS = 0.5  # crews start at about the antennas' usual separation


@dataclass(frozen=True)
class GatherPicture:
    """What a figure needs. Distances are offsets and time zero is set, where a direct wave was found."""

    profile: Profile
    air: StraightEvent | None = None
    ground: StraightEvent | None = None
    semblance: Semblance | None = None
    time_zero_ns: float = 0.0  # in the record
    step_scale: float = 1.0  # by which the step between traces was corrected


@dataclass(frozen=True)
class GatherVelocities:
    """What a gather gives. A value is None where no clear wave gives it, and `notes` says why."""

    air: Velocity | None  # never corrected for a wrong step, so that it shows one
    ground: Velocity | None
    reflections: tuple[Reflection, ...]
    first_offset_m: float | None  # where the air and ground waves show it
    notes: tuple[str, ...]
    picture: GatherPicture = field(repr=False, compare=False)


@dataclass(frozen=True)
class _StepCheck:
    """What the air wave says about the step between traces."""

    scale: float  # the factor that corrects the step
    sd_share: float  # the relative error that is left in it


def analyse_gather(
    amplitudes: Floats, interval_ns: float, step_m: float, antenna: Antenna, time_zero_ns: float | None = None
) -> GatherVelocities:
    """The velocities of a gather's air wave, ground wave and reflections. See docs/velocity.md.

    Args:
        amplitudes: As recorded, shaped (trace, sample). The offsets may rise or fall.
        interval_ns: The time between samples.
        step_m: The change of full offset between traces. Its sign is ignored.
        antenna: Its separation stands for the first offset, unless both direct waves are found.
        time_zero_ns: The user's, in the record. With it, the first offset is always that separation.
    """
    profile = _filtered(amplitudes, interval_ns, abs(step_m), antenna)
    notes: list[str] = []
    shortest_m = SHORTEST_WAVELENGTHS * antenna.wavelength_m
    if len(profile.distance_m) < FEWEST_TRACES or profile.distance_m[-1] < shortest_m:
        return _declined(profile, f"The gather is too short: it needs {FEWEST_TRACES} traces and {shortest_m:.2g} m.")
    section, first = _rising(profile)
    if first is None:
        return _declined(profile, "No straight first arrival was found, so there is no velocity and no time zero.")
    air, ground = (first, ground_wave(section, first)) if first.velocity.m_ns > SLOWEST_AIR_M_NS else (None, first)
    if air and not ground and first.velocity.m_ns < FASTEST_GROUND_M_NS:
        return _declined(
            section.profile,
            f"The only straight event runs at {first.velocity}. It may be a ground wave, or the air wave with a step "
            "that is too small, so it was not used.",
        )
    step = _check_step(air, notes)
    if ground is not None and not SLOWEST_GROUND_M_NS < step.scale * ground.velocity.m_ns < FASTEST_GROUND_M_NS:
        ground = None
    if ground is None:
        notes.append(
            "There is no clear ground wave: no straight event stands apart from the air wave and the echoes for "
            f"{shortest_m:.2g} m or more."
        )
        if air is None:
            return _declined(section.profile, *notes)
    return _with_reflections(section, air, ground, step, time_zero_ns, notes)


def _with_reflections(
    section: Section,
    air: StraightEvent | None,
    ground: StraightEvent | None,
    step: _StepCheck,
    zero_ns: float | None,
    notes: list[str],
) -> GatherVelocities:
    """Set the gather's offsets and time zero from its direct waves, and then find its reflections.

    Unless `zero_ns` gives it, time zero is the air wave's time at zero offset, or else the ground wave's.
    """
    profile, antenna = section.profile, section.profile.antenna
    first, is_given = next(filter(None, (air, ground))), zero_ns is not None
    measured_offset = _first_offset_m(air, ground, step.scale, antenna) if air and ground and not is_given else None
    assumed_offset = (antenna.separation_m, ASSUMED_OFFSET_SD_WAVELENGTHS * antenna.wavelength_m)
    first_offset_m, first_offset_sd_m = measured_offset or assumed_offset
    if zero_ns is None:
        zero_ns = first.start_ns - first_offset_m / (step.scale * first.velocity.m_ns)
    offset_m = first_offset_m + step.scale * profile.distance_m
    placed = replace(profile, distance_m=offset_m, time_ns=profile.time_ns - zero_ns)
    section = replace(section, profile=placed)
    placed_air, placed_ground = (
        _placed(wave, step.scale, first_offset_m, zero_ns) if wave else None for wave in (air, ground)
    )
    direct_ns = np.max([wave.time_ns(offset_m) for wave in (placed_air, placed_ground) if wave], axis=0)
    semblance = semblance_of(section, direct_ns)
    echoes = _primaries(find_echoes(section, direct_ns, semblance, first_offset_sd_m), antenna, notes)
    reflections = reflections_of(echoes, step.sd_share)
    return GatherVelocities(
        air=air.velocity.widened(DISTANCE_SD_SHARE) if air else None,
        ground=placed_ground.velocity.widened(step.sd_share) if placed_ground else None,
        reflections=reflections,
        first_offset_m=first_offset_m if measured_offset else None,
        notes=(*notes, *_reflection_notes(reflections, None if measured_offset or is_given else first_offset_m)),
        picture=GatherPicture(placed, placed_air, placed_ground, semblance, zero_ns, step.scale),
    )


def on_offset_axes(gather: GatherVelocities, time_zero_ns: float | None) -> GatherPicture:
    """The picture of a `gather` against offset and from time zero, with its semblance, even if it gave no velocity.

    Its first offset is then the antenna separation. Its time zero is the user's `time_zero_ns`, or else follows from
    the onset of the nearest trace.
    """
    if gather.picture.semblance is not None:
        return gather.picture
    profile, antenna = gather.picture.profile, gather.picture.profile.antenna
    amplitudes = profile.amplitudes[:: _orders(profile)[0]]
    offset_m = antenna.separation_m + profile.distance_m
    if time_zero_ns is None:
        onset_ns = float(first_breaks(amplitudes[:1])[0]) * profile.interval_ns
        time_zero_ns = onset_ns - offset_m[0] / LIGHT_SPEED_M_NS + USUAL_DELAY_PERIODS * antenna.period_ns
    placed = replace(profile, amplitudes=amplitudes, distance_m=offset_m, time_ns=profile.time_ns - time_zero_ns)
    semblance = semblance_of(section_of(placed), offset_m / LIGHT_SPEED_M_NS)
    return GatherPicture(placed, semblance=semblance, time_zero_ns=time_zero_ns)


def _declined(profile: Profile, *notes: str) -> GatherVelocities:
    return GatherVelocities(None, None, (), None, notes, GatherPicture(profile))


def _filtered(amplitudes: Floats, interval_ns: float, step_m: float, antenna: Antenna) -> Profile:
    """The gather after DC removal, dewow and band-pass, with very close traces averaged in groups."""
    count, samples = amplitudes.shape
    group = int(np.clip(FINEST_STEP_WAVELENGTHS * antenna.wavelength_m / max(step_m, 1e-9) + 1e-6, 1, count))
    finite = np.nan_to_num(amplitudes[: count - count % group].astype(np.float32), posinf=0, neginf=0)
    means = finite.reshape(-1, group, samples).mean(axis=1)
    profile = Profile(means, np.arange(len(means)) * group * step_m, np.arange(samples) * interval_ns, antenna)
    band_mhz = (BAND[0] * antenna.frequency_mhz, BAND[1] * antenna.frequency_mhz)
    return bandpass(dewow(remove_dc(profile), DEWOW_PERIODS * antenna.period_ns), band_mhz)


def _rising(profile: Profile) -> tuple[Section, StraightEvent | None]:
    """The gather with its nearest trace first, and its first arrival. The stronger end is tried as the near one."""
    for order in _orders(profile):
        section = section_of(replace(profile, amplitudes=profile.amplitudes[::order]))
        if first := first_wave(section):
            break
    return section, first


def _orders(profile: Profile) -> tuple[int, int]:
    """The two ways through the traces. The one that starts at the stronger end comes first."""
    strength = profile.amplitudes.std(axis=1)
    near, *_, far = (np.median(part) if len(part) else 0 for part in np.array_split(strength, 3))
    return (1, -1) if near >= far else (-1, 1)


def _check_step(air: StraightEvent | None, notes: list[str]) -> _StepCheck:
    """Compare the air wave with the speed of light. A step that is wrong or unchecked adds to `notes`."""
    if air is None:
        notes.append("There is no air wave, so the step could not be checked against the speed of light.")
        return _StepCheck(1.0, 2 * DISTANCE_SD_SHARE)
    scale = LIGHT_SPEED_M_NS / air.velocity.m_ns
    if abs(scale - 1) <= max(WRONG_STEP_SHARE, 2 * air.velocity.sd_share):
        return _StepCheck(1.0, max(abs(scale - 1), DISTANCE_SD_SHARE / 2))
    notes.append(
        f"The air wave runs at {air.velocity.m_ns:.3f} m/ns and light at 0.300, so the step is wrong. The other "
        f"velocities use {scale:.2f} times the step given. Check it against the field notes."
    )
    return _StepCheck(scale, float(np.hypot(air.velocity.sd_share, DISTANCE_SD_SHARE)))


def _first_offset_m(air: StraightEvent, ground: StraightEvent, scale: float, antenna: Antenna) -> tuple[float, float]:
    """The first trace's offset, and its standard deviation.

    Both waves leave the transmitter together, so their lines meet at zero offset. With t their times on the first
    trace, its offset is (t_ground − t_air) / (1/v_ground − 1/v_air).
    """
    slowness_difference_ns_m = (1 / ground.velocity.m_ns - 1 / air.velocity.m_ns) / scale
    extrapolation_sd_ns = ground.velocity.sd_share * np.mean(ground.span_m) / ground.velocity.m_ns
    sd_ns = float(np.hypot(MEETING_SD_PERIODS * antenna.period_ns, extrapolation_sd_ns))
    return max((ground.start_ns - air.start_ns) / slowness_difference_ns_m, 0.0), sd_ns / slowness_difference_ns_m


def _placed(wave: StraightEvent, scale: float, first_offset_m: float, zero_ns: float) -> StraightEvent:
    """A direct wave on the corrected axes: against true offset, and from time zero."""
    velocity = Velocity(scale * wave.velocity.m_ns, scale * wave.velocity.sd_m_ns)
    span_m = (first_offset_m + scale * wave.span_m[0], first_offset_m + scale * wave.span_m[1])
    return StraightEvent(wave.start_ns - zero_ns - first_offset_m / velocity.m_ns, velocity, span_m)


def _primaries(echoes: list[Echo], antenna: Antenna, notes: list[str]) -> list[Echo]:
    """The echoes that are not multiples. Each one that is left out adds to `notes`."""
    multiples = [echo for k, echo in enumerate(echoes) if is_multiple(echo, echoes[:k], antenna.period_ns)]
    notes += [f"The echo at {echo.twt_ns:.0f} ns may be a multiple, and was left out." for echo in multiples]
    return [echo for echo in echoes if echo not in multiples]


def _reflection_notes(reflections: tuple[Reflection, ...], assumed_offset_m: float | None) -> list[str]:
    if not reflections:
        return ["No reflection follows a hyperbola clearly and far enough to give a velocity."]
    notes = [
        f"The reflection at {reflection.twt_ns:.0f} ns has no interval velocity: Dix's formula gives an impossible or "
        "very uncertain one. Its depth is from its RMS velocity."
        for reflection in reflections
        if reflection.interval is None
    ]
    if assumed_offset_m is not None:
        notes.append(f"The reflections assume that the first offset is the antenna separation, {assumed_offset_m:g} m.")
    return notes
