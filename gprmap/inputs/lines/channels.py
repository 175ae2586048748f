"""Lines that share a track and differ in separation. The narrowest is the line, and the others are its channels."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from gprmap.core.arrays import Floats
from gprmap.core.notices import Notices
from gprmap.geostats.scales import smooth
from gprmap.inputs.lines.line import Channel, Line
from gprmap.inputs.settings import LineSettings, Settings
from gprmap.inputs.text.names import did_you_mean
from gprmap.radar.pulse import WINDOW_PERIODS

REACH_WAVELENGTHS, LEAST_REACH_M = 3.0, 3.0  # two walks along the same pegs differ by this much, with a handheld GPS
LEAST_WIDENING_WAVELENGTHS = 0.25  # separations that differ by less are one antenna, rounded in two ways
LEAST_ALIGNMENT = 0.9  # the cosine of the angle between two tracks; lines that cross are not paired
LEAST_SHARED = 0.5  # of a wide line must lie on narrower ones, or it stays a line of its own
MOSTLY_SHARED = 0.9  # with less, a warning says that the rest is not used
SHORTEST_OVERLAP_WAVELENGTHS = 5.0
MOST_LOBE_GAP_PERIODS = 0.2  # two first lobes that differ by more are not the same lobe
JITTER_WAVELENGTHS = 20.0  # the shift between the two distances is smoothed over this, to remove the errors of GPS


def pair_channels(
    lines: tuple[Line, ...], arrivals: Mapping[str, Floats], settings: Settings, notices: Notices
) -> tuple[Line, ...]:
    """The lines, each with its channels. A channel is not among them itself.

    Args:
        lines: Every recording that is not a gather.
        arrivals: The median first arrival of each, by its name.
        settings: A line's `channel_of` overrules what its position says.
        notices: Gets a problem for each such setting that cannot be followed, and the warnings.
    """
    hosts: dict[str, Line] = {}
    named = {line.name: settings.lines.get(line.name, LineSettings()).channel_of for line in lines}
    for line in sorted(lines, key=lambda line: (bool(named[line.name]), line.antenna.separation_m)):
        if host_name := named[line.name]:
            by_host = _as_set(line, host_name, hosts, notices)
        else:
            narrower = [host for host in hosts.values() if named[line.name] is None and _is_wider(line, host)]
            by_host = _by_position(line, narrower, max(REACH_WAVELENGTHS * line.antenna.wavelength_m, LEAST_REACH_M))
        shared = sum(len(channel.host_m) for channel in by_host.values()) / len(_places_m(line))
        is_host_trimmed = any(hosts[name].untrimmed for name in by_host)
        if not by_host or (shared < LEAST_SHARED and not host_name and not is_host_trimmed):
            hosts[line.name] = line
            continue
        if shared < MOSTLY_SHARED:
            notices.warn(f"{1 - shared:.0%} of it lies beside no narrower line, and gets no results.", line.name)
        timed = _timed_as(hosts[next(iter(by_host))], line, arrivals, settings)
        for name, channel in by_host.items():
            polarity = _first_lobe(arrivals[name])[0] * _first_lobe(arrivals[line.name])[0]
            channels = (*hosts[name].channels, replace(channel, line=timed, polarity=polarity))
            hosts[name] = replace(hosts[name], channels=channels)
    return tuple(hosts[line.name] for line in lines if line.name in hosts)


def _is_wider(line: Line, host: Line) -> bool:
    wide, narrow = line.antenna, host.antenna
    return (
        wide.frequency_mhz == narrow.frequency_mhz
        and wide.separation_m - narrow.separation_m >= LEAST_WIDENING_WAVELENGTHS * wide.wavelength_m
        and not (line.plate or host.plate)
    )


def _timed_as(host: Line, line: Line, arrivals: Mapping[str, Floats], settings: Settings) -> Line:
    """One transmitter sends both, so their clocks are set to make the air waves' first lobes end together.

    That zero crossing is steeper than the onset, and neither gain nor clipping moves it.
    """
    if settings.lines.get(line.name, LineSettings()).pulse_delay_ns is not None:
        return line
    later_periods = _first_lobe(arrivals[line.name])[1] - _first_lobe(arrivals[host.name])[1]
    later_ns = line.antenna.period_ns * float(np.clip(later_periods, -MOST_LOBE_GAP_PERIODS, MOST_LOBE_GAP_PERIODS))
    delay_ns = round(max(host.recipe.pulse_delay_ns + later_ns, 0), 3)
    return replace(line, recipe=replace(line.recipe, pulse_delay_ns=delay_ns))


def _first_lobe(arrival: Floats) -> tuple[float, float]:
    """The sign of the first lobe of an `arrival` at WINDOW_PERIODS, and how many periods after the onset it ends."""
    onset = int(np.searchsorted(WINDOW_PERIODS, 0))
    sign = 1.0 if arrival[onset] >= arrival[0] else -1.0
    lobe = sign * (arrival[onset:] - arrival[0])
    end = max(int(np.argmax(lobe < 0)), 1)
    return sign, float(np.interp(0, lobe[[end, end - 1]], WINDOW_PERIODS[[onset + end, onset + end - 1]]))


def _as_set(line: Line, host_name: str, hosts: dict[str, Line], notices: Notices) -> dict[str, Channel]:
    """By position, however far apart the tracks are. Where one has no coordinates, by the distance from its start."""
    host, place = hosts.get(host_name), f'survey.toml: channel_of under [lines."{line.name}"]'
    if host is None:
        remedy = did_you_mean(host_name, hosts) or "Name the narrowest line of the track."
        notices.problems.append(f'{place} names "{host_name}", which is no line of its own. {remedy}')
        return {}
    if not _is_wider(line, host):
        least_m = host.antenna.separation_m + LEAST_WIDENING_WAVELENGTHS * host.antenna.wavelength_m
        notices.problems.append(
            f'{place}: a channel of "{host_name}" must be on the ground, at {host.antenna.frequency_mhz:g} MHz, and at '
            f"a separation of {least_m:.3g} m or more. Check antenna_mhz and separation_m."
        )
        return {}
    is_placed = line.track.is_placed and host.track.is_placed
    by_host = _by_position(line, [host], np.inf) if is_placed else _by_distance(line, host)
    if not by_host:
        notices.problems.append(f'{place}: it does not run along "{host_name}". Check the positions of both.')
    return by_host


def _places_m(line: Line) -> Floats:
    """Distances along it, about a wavelength apart, with both ends."""
    track = line.track
    return np.linspace(track.start_m, track.end_m, max(round(track.length_m / line.antenna.wavelength_m), 8) + 1)


def _by_distance(line: Line, host: Line) -> dict[str, Channel]:
    shared_m = np.unique(np.clip(_places_m(line), host.track.start_m, host.track.end_m))
    return {host.name: Channel(line, shared_m, shared_m, 0.0)} if len(shared_m) > 1 else {}


def _by_position(line: Line, hosts: list[Line], reach_m: float) -> dict[str, Channel]:
    """Each place of the line goes to the nearest host that runs beside it. Those of one file need no position."""
    twins = [host for host in hosts if host.path == line.path and host.path.suffix.lower() != ".gpz"]
    if not line.track.is_placed:
        return _by_distance(line, twins[0]) if twins else {}
    at_m = _places_m(line)
    points_m = line.track.points_at(at_m)
    projected = [(host, *_projected(points_m, at_m, host, reach_m)) for host in hosts if host.track.is_placed]
    if not projected:
        return {}
    nearest, by_host = np.argmin([apart_m for _, _, apart_m in projected], axis=0), {}
    for number, (host, host_m, apart_m) in enumerate(projected):
        is_shared = (nearest == number) & np.isfinite(apart_m)
        if is_shared.sum() > SHORTEST_OVERLAP_WAVELENGTHS:
            direction = np.sign(np.median(np.gradient(host_m)[is_shared]))
            shift_m = smooth(np.where(is_shared, host_m - direction * at_m, np.nan), JITTER_WAVELENGTHS)
            line_m, first = np.unique((direction * at_m + shift_m)[is_shared], return_index=True)
            by_host[host.name] = Channel(line, line_m, at_m[is_shared][first], float(np.median(apart_m[is_shared])))
    return by_host


def _projected(points_m: Floats, at_m: Floats, host: Line, reach_m: float) -> tuple[Floats, Floats]:
    """Each point's distance along the `host`, and from it. That is infinite where they do not run side by side."""
    host_m = _places_m(host)
    along_m = host.track.points_at(host_m)
    nearest = KDTree(along_m).query(points_m)[1]
    heading = np.gradient(smooth(along_m, REACH_WAVELENGTHS), axis=0)[nearest]
    heading /= np.linalg.norm(heading, axis=1, keepdims=True) + 1e-12
    from_host_m = points_m - along_m[nearest]
    ahead_m = np.sum(from_host_m * heading, axis=1)
    apart_m = np.linalg.norm(from_host_m - ahead_m[:, None] * heading, axis=1)
    own_heading = np.gradient(smooth(points_m, REACH_WAVELENGTHS), axis=0)
    alignment = np.abs(np.sum(own_heading * heading, axis=1)) / (np.linalg.norm(own_heading, axis=1) + 1e-12)
    is_beside = (apart_m < reach_m) & (alignment > LEAST_ALIGNMENT) & (np.abs(ahead_m) < 2 * (at_m[1] - at_m[0]))
    return host_m[nearest] + ahead_m, np.where(is_beside, apart_m, np.inf)
