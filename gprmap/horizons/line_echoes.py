"""All the echoes of one line, at its stations."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Complexes, Floats
from gprmap.horizons.echo_grid import EchoGrid, line_grid
from gprmap.horizons.multiples import with_multiple
from gprmap.horizons.tracker import EchoPath, Guide, follow_echo
from gprmap.inputs.lines.line import Line
from gprmap.radar.profile import Profile, sample_traces

FIRST_ARRIVAL_PERIODS = np.arange(-6, 14) / 8  # the times, from time zero, at which the first arrivals are kept


@dataclass(frozen=True)
class Echoes:
    """The echo off each layer's bottom, in arrays shaped (station, layer)."""

    twt_ns: Floats
    twt_sd_ns: Floats
    quality: Floats  # from 0 to 1: the chance that the pick is on the interface's echo
    amplitude: Floats
    first_arrivals: Floats  # (station, FIRST_ARRIVAL_PERIODS)


def join_echoes(parts: Sequence[Echoes]) -> Echoes:
    """The echoes of several lines as one, with the stations in the order of `parts`."""
    return Echoes(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Echoes)))


def follow_layers(grid: EchoGrid, guides: Sequence[Guide]) -> list[EchoPath]:
    """Follow each layer's echo from the top down, allowing for the multiples of those above it.

    Args:
        grid: The line to follow them on.
        guides: One for each layer, from the top.
    """
    paths = []
    above_ns: Floats = np.zeros(len(grid.distance_m))
    for guide, below in zip(guides, [*guides[1:], None], strict=True):
        paths.append(path := follow_echo(grid, grid.prominence(), guide, above_ns, below))
        if below is not None:
            grid, above_ns = with_multiple(grid, path.twt_ns, path.amplitude), path.twt_ns
    return paths


def track_line(line: Line, station_m: Floats, guides: Sequence[Guide]) -> tuple[Echoes, list[Complexes]]:
    """Follow every layer's echo along one line.

    Args:
        line: The line to track.
        station_m: The distances of its stations along it.
        guides: One for each layer, from the top.

    Returns:
        The echoes at the stations, and each layer's wavelet (see `EchoPath.wavelet`).
    """
    cleaned, grid = line.cleaned(), line_grid(line)
    paths = follow_layers(grid, guides)

    def at_stations(name: str) -> Floats:
        columns = [np.interp(station_m, grid.distance_m, getattr(path, name)) for path in paths]
        return np.reshape(columns, (len(paths), len(station_m))).T

    twt_ns, twt_sd_ns, quality, amplitude = map(at_stations, ("twt_ns", "twt_sd_ns", "quality", "amplitude"))
    echoes = Echoes(twt_ns, twt_sd_ns, quality, amplitude, _first_arrivals(cleaned, station_m))
    return echoes, [path.wavelet for path in paths]


def _first_arrivals(cleaned: Profile, station_m: Floats) -> Floats:
    """The first arrivals, with the removed background put back, averaged over the traces around each station."""
    traces = cleaned.amplitudes if cleaned.background is None else cleaned.amplitudes + cleaned.background
    window = sample_traces(traces, cleaned.time_ns, FIRST_ARRIVAL_PERIODS[None] * cleaned.antenna.period_ns)
    traces_per_station = (station_m[-1] - station_m[0]) / max(len(station_m) - 1, 1) / cleaned.spacing_m
    window = gaussian_filter1d(window, max(traces_per_station / 2, 0.1), axis=0, mode="nearest")
    return np.column_stack([np.interp(station_m, cleaned.distance_m, column) for column in window.T])
