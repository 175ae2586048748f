"""The points along the lines at which results are given."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gprmap.core.arrays import Floats, Integers
from gprmap.core.errors import InputError
from gprmap.geostats.scales import round_step, smooth
from gprmap.inputs.lines.line import Line

USUAL_SPACING_M = 1.0
MOST_STATIONS = 2_000_000
FEWEST_PER_LINE = 40  # short lines get closer stations


@dataclass(frozen=True)
class Stations:
    """Evenly spaced along each line, line after line."""

    spacing_m: float
    line: Integers  # index among the survey's lines
    distance_m: Floats
    points_m: Floats
    elevation_m: Floats
    separation_m: Floats
    period_ns: Floats

    def __len__(self) -> int:
        return len(self.line)

    @cached_property
    def by_line(self) -> list[slice]:
        """For each line, the slice that holds its stations."""
        edges = np.searchsorted(self.line, np.arange(self.line[-1] + 2))
        return [slice(start, stop) for start, stop in pairwise(edges)]

    def nearest(self, line: Integers, distance_m: Floats) -> Integers:
        """The index of the station nearest each place, given by its `line`'s index and its `distance_m`."""
        first, last = np.searchsorted(self.line, line), np.searchsorted(self.line, line, side="right") - 1
        return np.clip(
            first + np.round((distance_m - self.distance_m[first]) / self.spacing_m).astype(int), first, last
        )


def lay_stations(lines: Sequence[Line], spacing_m: float | None) -> Stations:
    """Stations at the multiples of `spacing_m` along each of the `lines`. None chooses it from their lengths."""
    if spacing_m is None:
        usual_length_m = float(np.median([line.track.length_m for line in lines]))
        spacing_m = min(USUAL_SPACING_M, round_step(usual_length_m / FEWEST_PER_LINE))
    if (count := sum(line.track.length_m for line in lines) / spacing_m) > MOST_STATIONS:
        raise InputError(
            f"survey.toml: stations {spacing_m:g} m apart would number {count:,.0f}; the limit is {MOST_STATIONS:,}. "
            "Raise station_spacing_m under [maps], or check the lines' lengths."
        )
    distances_m = [_multiples_m(line.track.start_m, line.track.end_m, spacing_m) for line in lines]
    line_index = np.repeat(np.arange(len(lines)), [len(at_m) for at_m in distances_m])
    return Stations(
        spacing_m,
        line_index,
        np.concatenate(distances_m),
        np.vstack([line.track.points_at(at_m) for line, at_m in zip(lines, distances_m, strict=True)]),
        np.concatenate([line.track.elevation_at(at_m) for line, at_m in zip(lines, distances_m, strict=True)]),
        np.array([line.antenna.separation_m for line in lines])[line_index],
        np.array([line.antenna.period_ns for line in lines])[line_index],
    )


def _multiples_m(start_m: float, end_m: float, spacing_m: float) -> Floats:
    """Those between the two ends, or the start itself if there is none."""
    multiples_m = np.arange(np.ceil(start_m / spacing_m - 1e-6), int(end_m / spacing_m + 1e-6) + 1) * spacing_m + 0.0
    return multiples_m if len(multiples_m) else np.array([start_m])


def at_stations(values: Floats, distance_m: Floats, station_m: Floats) -> Floats:
    """A Gaussian weighted mean of the traces around each of one line's stations, shaped (station, column).

    The Gaussian's standard deviation is half the number of traces for each station.

    Args:
        values: Shaped (trace, column). NaN has no weight.
        distance_m: Of each trace along the line, in any order.
        station_m: Of each station along the line.
    """
    order = np.argsort(distance_m, kind="stable")
    averaged = smooth(values[order], len(order) / len(station_m) / 2)
    return averaged[np.minimum(np.searchsorted(distance_m[order], station_m), len(order) - 1)]
