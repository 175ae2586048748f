"""All the echoes of one line, at its stations."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Complexes, Flags, Floats
from gprmap.core.recent import remembered
from gprmap.core.reuse import fingerprint
from gprmap.horizons.contrast import Contrast, contrast_of
from gprmap.horizons.corrections import TRUSTED_WAVELENGTHS
from gprmap.horizons.echo_grid import EchoGrid
from gprmap.horizons.false_echoes import through_the_air
from gprmap.horizons.multiples import with_multiple
from gprmap.horizons.reflector_paths import ReflectorGuide, follow_reflectors
from gprmap.horizons.stacking import line_stack
from gprmap.horizons.tracker import CLEAR_QUALITY, WAVELET_PERIODS, EchoPath, Guide, follow_echo
from gprmap.inputs.lines.line import Line
from gprmap.radar.profile import Profile, sample_traces

FIRST_ARRIVAL_PERIODS = np.arange(-6, 14) / 8  # the times, from time zero, at which the first arrivals are kept


@dataclass(frozen=True)
class Echoes:
    """The echo off each layer's bottom, in arrays shaped (station, layer)."""

    twt_ns: Floats  # NaN where a layer with no logs has no reflector
    twt_sd_ns: Floats
    quality: Floats  # from 0 to 1: the chance that the pick is on the interface's echo
    amplitude: Floats
    first_arrivals: Floats  # (station, FIRST_ARRIVAL_PERIODS)
    signal_end_ns: Floats  # (station,)
    bedding: Floats  # the amplitude of the echoes from within the layer; NaN where it is too thin to show
    vouched: Floats  # from 0 to 1: how far the user's picks vouch for it
    is_erased: Flags  # by the user. A logged layer still has a time there, which is only a guess and has no quality.

    @property
    def shown_ns(self) -> Floats:
        """The times that are given to the user, which are NaN where they are erased."""
        return np.where(self.is_erased, np.nan, self.twt_ns)


@dataclass(frozen=True)
class TrackedLine:
    """One line's echoes, and their waveforms, which are shaped (layer, WAVELET_PERIODS)."""

    echoes: Echoes
    wavelets: Complexes  # see `EchoPath.wavelet`
    about_picks: Floats  # each clear column counts alike


def join_echoes(parts: Sequence[Echoes]) -> Echoes:
    """The echoes of several lines as one, with the stations in the order of `parts`."""
    return Echoes(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Echoes)))


def follow_layers(
    grid: EchoGrid, guides: Sequence[Guide | ReflectorGuide], contrast: Contrast | None = None
) -> list[EchoPath]:
    """Follow each layer's echo from the top down, allowing for the multiples of those above it.

    A pick on an echo through the air has no quality.

    Args:
        grid: The line to follow them on.
        guides: One for each layer, from the top.
        contrast: That of the grid, if it is at hand.
    """
    if not (by_logs := [guide for guide in guides if isinstance(guide, Guide)]):
        return follow_reflectors(grid, [guide for guide in guides if isinstance(guide, ReflectorGuide)])
    paths = []
    above_ns: Floats = np.zeros(len(grid.distance_m))
    for guide, below in zip(by_logs, [*by_logs[1:], None], strict=True):
        path = follow_echo(grid, grid.prominence(), guide, above_ns, below)
        if guide.phase_rad is not None:
            contrast = contrast or contrast_of(grid)
            is_air = through_the_air(grid, contrast, 0, path.twt_ns, guide.phase_rad)
            path = replace(path, quality=path.quality * ~is_air)
        paths.append(path)
        if below is not None:
            grid, above_ns = with_multiple(grid, path.twt_ns, path.amplitude), path.twt_ns
    return paths


def track_line(line: Line, station_m: Floats, guides: Sequence[Guide | ReflectorGuide]) -> TrackedLine:
    """Follow every layer's echo along one line.

    Args:
        line: The line to track.
        station_m: The distances of its stations along it.
        guides: One for each layer, from the top.
    """
    cleaned, grid = line.cleaned(), line_stack(line).grid
    paths = follow_layers(grid, guides, _line_contrast(line, guides))
    picks, end_ns = (
        _at_stations(grid, guides, paths, station_m),
        np.interp(station_m, grid.distance_m, grid.signal_end_ns),
    )
    twt_ns, quality = picks["twt_ns"], picks["quality"]
    # A log can lead a path to an echo that is too weak to find unaided. The signal then reaches that far.
    clear_ns = np.max(twt_ns + grid.antenna.period_ns / 2, axis=1, where=quality > CLEAR_QUALITY, initial=0)
    echoes = Echoes(
        **picks, first_arrivals=_first_arrivals(cleaned, station_m), signal_end_ns=np.maximum(end_ns, clear_ns)
    )
    return TrackedLine(
        echoes, np.array([path.wavelet for path in paths]), np.array([_about_picks(grid, path) for path in paths])
    )


def _about_picks(grid: EchoGrid, path: EchoPath) -> Floats:
    beside = grid.along(np.nan_to_num(path.twt_ns), WAVELET_PERIODS)
    return ((path.quality > CLEAR_QUALITY) / (np.linalg.norm(beside, axis=1) + 1e-30)) @ beside.real


def retrack_line(
    line: Line, station_m: Floats, alternatives: Sequence[Sequence[Guide | ReflectorGuide]]
) -> list[dict[str, Any]]:
    """Follow one line several times. Each result holds the fields of `Echoes` that depend on the guides.

    Args:
        line, station_m: As in `track_line`.
        alternatives: For each time, a guide for each layer.
    """
    grid = line_stack(line).grid
    return [
        _at_stations(grid, guides, follow_layers(grid, guides, _line_contrast(line, guides)), station_m)
        for guides in alternatives
    ]


def _line_contrast(line: Line, guides: Sequence[Guide | ReflectorGuide]) -> Contrast | None:
    """None if the guides need none."""
    if not any(isinstance(guide, Guide) and guide.phase_rad is not None for guide in guides):
        return None
    key = (Contrast, fingerprint(line))
    return remembered(key, lambda: contrast_of(line_stack(line).grid), lambda contrast: contrast.padded.nbytes)


def _at_stations(
    grid: EchoGrid, guides: Sequence[Guide | ReflectorGuide], paths: list[EchoPath], station_m: Floats
) -> dict[str, Any]:
    by_name = {
        name: [getattr(path, name) for path in paths] for name in ("twt_ns", "twt_sd_ns", "quality", "amplitude")
    }
    picks = {
        name: np.column_stack([np.interp(station_m, grid.distance_m, values) for values in by_layer])
        for name, by_layer in (by_name | {"bedding": _bedding(grid, paths)}).items()
    }
    reach_m = max(TRUSTED_WAVELENGTHS * grid.antenna.wavelength_m, np.diff(station_m).max(initial=0))
    is_erased = np.column_stack([guide.corrections.is_erased(station_m, reach_m) for guide in guides])
    is_seen = np.isfinite(picks["twt_ns"]) & ~is_erased
    vouched = np.column_stack([guide.corrections.trust(station_m, reach_m) for guide in guides]) * is_seen
    return picks | {
        "quality": np.maximum(picks["quality"] * is_seen, vouched),
        "vouched": vouched,
        "is_erased": is_erased,
    }


def _bedding(grid: EchoGrid, paths: list[EchoPath]) -> list[Floats]:
    """For each layer and column, the mean envelope between its top and bottom echoes, corrected for spreading."""
    spread, period_ns = np.abs(grid.signal) * grid.time_ns, grid.antenna.period_ns
    top_ns: Floats = np.full(len(spread), grid.blind_ns - period_ns)
    means = []
    for path in paths:
        is_inside = (grid.time_ns > top_ns[:, None] + period_ns) & (grid.time_ns < path.twt_ns[:, None] - period_ns)
        count = is_inside.sum(axis=1)
        means.append(np.sum(spread * is_inside, axis=1) / np.where(count > 0, count, np.nan))
        top_ns = np.fmax(top_ns, path.twt_ns)
    return means


def _first_arrivals(cleaned: Profile, station_m: Floats) -> Floats:
    """The first arrivals, with the removed background put back, averaged over the traces around each station."""
    traces = cleaned.amplitudes if cleaned.background is None else cleaned.amplitudes + cleaned.background
    window = sample_traces(traces, cleaned.time_ns, FIRST_ARRIVAL_PERIODS[None] * cleaned.antenna.period_ns)
    traces_per_station = (station_m[-1] - station_m[0]) / max(len(station_m) - 1, 1) / cleaned.spacing_m
    window = gaussian_filter1d(window, max(traces_per_station / 2, 0.1), axis=0, mode="nearest")
    return np.column_stack([np.interp(station_m, cleaned.distance_m, column) for column in window.T])
