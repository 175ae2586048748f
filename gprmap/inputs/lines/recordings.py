"""A first look at each radar file: its header, completed from the settings and the traces."""

from dataclasses import dataclass, replace
from pathlib import Path
from uuid import uuid4

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError
from gprmap.core.file_names import as_text
from gprmap.inputs.lines.directions import sketch
from gprmap.inputs.lines.line import recorded
from gprmap.inputs.settings import LineSettings, Processing, Settings
from gprmap.radar.air_launched.echoes import looks_air_launched
from gprmap.radar.field_gain import looks_gained
from gprmap.radar.formats import channel_names, read_signal
from gprmap.radar.processing.filters import dead_traces, remove_dc
from gprmap.radar.processing.onsets import first_breaks, onsets_ns, without_jumps
from gprmap.radar.processing.repairs import clipped_samples
from gprmap.radar.profile import Antenna, Profile
from gprmap.radar.pulse import dominant_frequency_mhz, first_arrival
from gprmap.radar.radargram import Header, Radargram

FEWEST_TRACES = 16  # fewer cannot show that an echo is continuous
MOST_AMPLITUDE = 1e15  # their squares would overflow
FEWEST_PERIODS = 4  # a shorter record holds the first arrivals only
FEWEST_SAMPLES_PER_PERIOD = 2.5
USUAL_SEPARATION_WAVELENGTHS = 0.9  # makers use 1 m at 100 MHz, 0.36 m at 250 MHz and 0.18 m at 500 MHz
CLIPPED_SHARE = 0.05  # of the traces; fewer hardly move a median
GATHER_MOVEOUT_PERIODS = 1.5  # drift moves a line's onset by a fraction of a period, a growing offset by many
GATHER_FADING = 0.7  # the far traces of a gather have less than this share of the near ones' strength, even if clipped
MOVEOUT_PARTS = 5  # of a file, whose onsets are compared; a single step in time zero shows between only two of them
INSPECTED_TRACES = 400  # a longer line is thinned to between this and twice as many, which is enough for medians


@dataclass(frozen=True)
class Recording:
    """One channel of a radar file, and what a first look at its traces showed."""

    name: str
    path: Path
    channel: int
    header: Header  # with the settings' values in place of the file's
    antenna: Antenna
    first_arrival: Floats  # the median trace around the onset
    clipped_until_ns: float  # after the onset; 0 where nothing is clipped
    is_gained: bool  # in the field
    looks_air_launched: bool
    sketch: Floats  # see `directions.sketch`
    onset_ns: float  # the usual time in the record at which a trace begins
    stamp: str  # changes when the file or a side file does


def inspect_file(path: Path, name: str, settings: Settings, stamp: str = "") -> tuple[list[Recording], dict[str, str]]:
    """Look at each channel of a radar file.

    Args:
        path: The file.
        name: Its line name, from which those of its channels are made.
        settings: The survey's. Those of single lines are used, and the level of clipping.
        stamp: That of the file and its side files. With none, nothing that was made from an earlier look is reused.

    Returns:
        The usable channels; and, by name, why each of the others is skipped.
    """
    try:
        names = channel_names(path, name)
    except InputError as error:
        return [], {name: as_text(str(error))}
    recordings, skipped = [], {}
    for channel, channel_name in enumerate(names):
        line_settings, prefix = settings.lines.get(channel_name, LineSettings()), ""
        try:
            if line_settings.skip:
                raise InputError(f"{path.name}: survey.toml says to skip it.")
            radargram, prefix = read_signal(path, channel), f"{path.name}: "
            if clip_level := line_settings.clip_level or settings.processing.clip_level:
                radargram = replace(radargram, header=replace(radargram.header, full_scale=clip_level))
            recordings.append(_inspect(channel_name, path, channel, radargram, line_settings, stamp or uuid4().hex))
        except InputError as error:
            skipped[channel_name] = as_text(f"{prefix}{error}")
    return recordings, skipped


def settings_to_inspect(settings: Settings, name: str) -> Settings:
    """Only the `settings` that `inspect_file` needs for the file of this `name`, so that it is seldom redone."""
    unneeded = {*Processing.model_fields, "trim_m", "reversed", "gps_offset_m"} - {"clip_level"}
    lines = {
        channel: LineSettings(**needed)
        for channel, given in settings.lines.items()
        if channel.startswith(name) and (needed := given.model_dump(exclude=unneeded, exclude_defaults=True))
    }
    return Settings(processing=Processing(clip_level=settings.processing.clip_level), lines=lines)


def completed_header(radargram: Radargram, settings: LineSettings, remedy: str) -> tuple[Header, Antenna]:
    """A file's header and antenna, with the user's values in place of the file's.

    A frequency or a separation that neither gives is guessed, and the header gets a warning of it.

    Args:
        radargram: The file's header and traces.
        settings: The user's values for this line.
        remedy: What the error tells the user to do, where the sampling does not fit the frequency.
    """
    header, warnings = radargram.header, list(radargram.header.warnings)
    interval_ns = settings.sample_interval_ns or header.sample_interval_ns
    frequency_mhz = settings.antenna_mhz or header.antenna_mhz
    if frequency_mhz is None:
        frequency_mhz = float(f"{dominant_frequency_mhz(radargram.amplitudes, interval_ns):.2g}")
        warnings.append(
            f"the file names no antenna frequency; its spectrum suggests {frequency_mhz:g} MHz (antenna_mhz)."
        )
    samples_per_period = 1000 / max(frequency_mhz, 1e-9) / interval_ns
    if not FEWEST_SAMPLES_PER_PERIOD <= samples_per_period <= header.n_samples / FEWEST_PERIODS:
        raise InputError(
            f"{header.n_samples} samples of {interval_ns:g} ns cannot be from a {frequency_mhz:g} MHz antenna. {remedy}"
        )
    separation_m = header.separation_m if settings.separation_m is None else settings.separation_m
    if separation_m is None:
        separation_m = round(USUAL_SEPARATION_WAVELENGTHS * Antenna(frequency_mhz, 0).wavelength_m, 2)
        warnings.append(f"the file gives no antenna separation; {separation_m:g} m is assumed (separation_m).")
    spacing_m = settings.trace_spacing_m or header.trace_spacing_m
    header = replace(header, sample_interval_ns=interval_ns, trace_spacing_m=spacing_m, warnings=tuple(warnings))
    return header, Antenna(frequency_mhz, separation_m)


def _inspect(
    name: str, path: Path, channel: int, radargram: Radargram, settings: LineSettings, stamp: str
) -> Recording:
    amplitudes = radargram.amplitudes
    if np.abs(amplitudes).max() > MOST_AMPLITUDE:
        raise InputError("some of its samples are beyond what any recorder stores, so it is damaged. Copy it again.")
    live = np.flatnonzero(~dead_traces(amplitudes))
    if live.size < FEWEST_TRACES:
        raise InputError(f"it has {live.size} live traces, and a line needs {FEWEST_TRACES}.")
    remedy = f'Set antenna_mhz or sample_interval_ns under [lines."{name}"] in survey.toml.'
    header, antenna = completed_header(radargram, settings, remedy)
    interval_ns = header.sample_interval_ns
    inspected = live[:: max(1, live.size // INSPECTED_TRACES)]
    profile = recorded(amplitudes[inspected], inspected.astype(float), interval_ns, antenna)
    centred = remove_dc(profile)
    onset_ns = onsets_ns(centred)
    is_gather = settings.gather
    if is_gather is None:
        is_gather = header.is_gather or _looks_like_gather(centred)
    usual_onset_ns, lined_up = float(np.median(onset_ns)), without_jumps(centred, onset_ns)
    return Recording(
        name,
        path,
        channel,
        replace(header, is_gather=is_gather),
        antenna,
        first_arrival(centred, onset_ns),
        clipped_until_ns(without_jumps(profile, onset_ns), header.full_scale, usual_onset_ns),
        looks_gained(lined_up, usual_onset_ns) if settings.gained is None else settings.gained,
        looks_air_launched(lined_up, usual_onset_ns),
        sketch(centred, onset_ns),
        usual_onset_ns,
        stamp,
    )


def _looks_like_gather(centred: Profile) -> bool:
    """Whether the traces begin ever later and grow weaker, one way through the file, whatever its label says.

    Jumps of time zero can also add up one way, but they leave the traces as strong as they were.
    """
    onset, strength = (
        np.array([np.median(part) for part in np.array_split(values, MOVEOUT_PARTS)])
        for values in (first_breaks(centred.amplitudes), centred.amplitudes.std(axis=1))
    )
    outwards = slice(None, None, 1 if onset[-1] > onset[0] else -1)
    least_step = GATHER_MOVEOUT_PERIODS * centred.samples_per_period / (MOVEOUT_PARTS - 1)
    nearest, *_, farthest = strength[outwards]
    return bool(np.all(np.diff(onset[outwards]) > least_step) and farthest < GATHER_FADING * nearest)


def clipped_until_ns(profile: Profile, full_scale: float | None, onset_ns: float) -> float:
    """The last time after the onset at which over CLIPPED_SHARE of the traces are clipped, or 0.

    Args:
        profile: The traces with their recorded values, and with no jumps of time zero.
        full_scale: The largest amplitude that the recorder stores. None where it is not known, which gives 0.
        onset_ns: The time in the profile from which the result is counted.
    """
    if full_scale is None:
        return 0.0
    clipped = np.mean(clipped_samples(profile.amplitudes, full_scale), axis=0) > CLIPPED_SHARE
    return max(float(profile.time_ns[clipped].max()) - onset_ns, 0.0) if clipped.any() else 0.0
