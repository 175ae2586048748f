"""All the echoes of one line, at its stations."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Complexes, Floats
from gprmap.horizons.echo_grid import EchoGrid, line_grid
from gprmap.horizons.multiples import with_multiple
from gprmap.horizons.tracker import Guide, Path, follow_echo
from gprmap.inputs.lines.line import Line
from gprmap.radar.profile import Profile, sample_traces

FIRST_ARRIVAL_PERIODS = np.arange(-6, 14) / 8


@dataclass(frozen=True)
class Echoes:
    """Shaped (station, layer): the echo off each layer's bottom."""

    twt_ns: Floats
    twt_sd_ns: Floats
    quality: Floats
    amplitude: Floats
    first_arrivals: Floats  # (station, FIRST_ARRIVAL_PERIODS)


def joined(parts: Sequence[Echoes]) -> Echoes:
    return Echoes(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Echoes)))


def follow_layers(grid: EchoGrid, guides: Sequence[Guide]) -> list[Path]:
    """Each layer's echo, from the top down."""
    paths = []
    above_ns: Floats = np.zeros(len(grid.distance_m))
    for guide, below in zip(guides, [*guides[1:], None], strict=True):
        paths.append(path := follow_echo(grid, grid.prominence(), guide, above_ns, below))
        if below is not None:
            grid, above_ns = with_multiple(grid, path.twt_ns, path.amplitude), path.twt_ns
    return paths


def track_line(line: Line, station_m: Floats, guides: Sequence[Guide]) -> tuple[Echoes, list[Complexes]]:
    """Also gives each echo's wavelet."""
    cleaned, grid = line.cleaned(), line_grid(line)
    paths = follow_layers(grid, guides)

    def at_stations(name: str) -> Floats:
        columns = [np.interp(station_m, grid.distance_m, getattr(path, name)) for path in paths]
        return np.reshape(columns, (len(paths), len(station_m))).T

    twt_ns, twt_sd_ns, quality, amplitude = map(at_stations, ("twt_ns", "twt_sd_ns", "quality", "amplitude"))
    echoes = Echoes(twt_ns, twt_sd_ns, quality, amplitude, _first_arrivals(cleaned, station_m))
    return echoes, [path.wavelet for path in paths]


def _first_arrivals(cleaned: Profile, station_m: Floats) -> Floats:
    traces = cleaned.amplitudes if cleaned.background is None else cleaned.amplitudes + cleaned.background
    window = sample_traces(traces, cleaned.time_ns, FIRST_ARRIVAL_PERIODS[None] * cleaned.antenna.period_ns)
    station_traces = (station_m[-1] - station_m[0]) / max(len(station_m) - 1, 1) / cleaned.spacing_m
    window = gaussian_filter1d(window, max(station_traces / 2, 0.1), axis=0, mode="nearest")
    return np.column_stack([np.interp(station_m, cleaned.distance_m, column) for column in window.T])
