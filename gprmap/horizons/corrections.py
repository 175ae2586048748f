"""What the user has said of one horizon on one line."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gprmap.core.arrays import Flags, Floats
from gprmap.horizons.stacking import picks_on_line
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.picks import of_horizon

TRUSTED_WAVELENGTHS = 3.0  # how far to each side a seed point vouches for the path


@dataclass(frozen=True)
class Corrections:
    """A point is a distance in m and a two-way time in ns."""

    seeds: Floats = field(default_factory=lambda: np.empty((0, 2)))  # points from which the echo is tracked
    drawn: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))  # straight pieces, each from left to right
    erased_m: Floats = field(default_factory=lambda: np.empty((0, 2)))  # the two ends of each stretch

    @property
    def points(self) -> Floats:
        """The seeds and the corners of what is drawn, in order of distance."""
        return np.unique(np.vstack([self.seeds, self.drawn.reshape(-1, 2)]), axis=0)

    def drawn_ns(self, distance_m: Floats, slack_m: float) -> Floats:
        """The drawn time at each `distance_m`. It is NaN from `slack_m` beyond the drawn pieces on."""
        twt_ns = np.full(len(distance_m), np.nan)
        for beyond_m in (slack_m * (1 - 1e-6), 0):
            for ends_m, ends_ns in self.drawn.transpose(0, 2, 1):
                is_on = (distance_m >= ends_m[0] - beyond_m) & (distance_m <= ends_m[1] + beyond_m)
                twt_ns[is_on] = np.interp(distance_m[is_on], ends_m, ends_ns)
        return twt_ns

    def is_erased(self, distance_m: Floats, reach_m: float) -> Flags:
        """Whether the horizon is erased at each `distance_m`.

        Inside an erased stretch, only the user's own work counts: what is drawn, and what is tracked between the
        stretch's seeds and for `reach_m` beyond them.
        """
        is_erased = np.zeros(len(distance_m), bool)
        for start_m, end_m in self.erased_m:
            seeds_m = self.seeds[(self.seeds[:, 0] >= start_m) & (self.seeds[:, 0] <= end_m), 0]
            first_m, last_m = seeds_m.min(initial=np.inf) - reach_m, seeds_m.max(initial=-np.inf) + reach_m
            is_erased |= (
                (distance_m >= start_m) & (distance_m <= end_m) & ((distance_m < first_m) | (distance_m > last_m))
            )
        return is_erased & np.isnan(self.drawn_ns(distance_m, 0))

    def trust(self, distance_m: Floats, reach_m: float) -> Floats:
        """How far the user vouches for each `distance_m`: 1 where it is drawn, and 0 by `reach_m` from a seed."""
        apart_m = np.abs(distance_m[:, None] - self.seeds[:, 0]).min(axis=1, initial=np.inf)
        return np.maximum(np.clip(2 - 2 * apart_m / reach_m, 0, 1), np.isfinite(self.drawn_ns(distance_m, 0)))


def corrections_on(line: Line, picks: pd.DataFrame, horizon: int | str) -> Corrections:
    """Those on a line, with those that were made on its channels.

    Args:
        line: It must not be a channel itself.
        picks: All of the survey's.
        horizon: A layer's number from 1, or a name.
    """
    picks = picks[of_horizon(picks, horizon)]
    parts = [corrections_of(picks[picks.line == line.name])]
    for number, channel in enumerate(line.channels):
        if len(rows := picks[picks.line == channel.line.name]):
            parts.append(_from_channel(corrections_of(rows), line, number))
    seeds, drawn, erased_m = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("seeds", "drawn", "erased_m")
    )
    start_m, end_m = line.track.start_m - line.antenna.wavelength_m, line.track.end_m + line.antenna.wavelength_m
    is_kept = (seeds[:, 0] >= start_m) & (seeds[:, 0] <= end_m)
    drawn = drawn[(drawn[:, 1, 0] > start_m) & (drawn[:, 0, 0] < end_m)]
    return Corrections(seeds[is_kept], drawn, erased_m)


def corrections_of(rows: pd.DataFrame) -> Corrections:
    """From the `rows` of the picks that are of one horizon on one recording, in order of distance."""
    timed, erasing = rows[rows.twt_ns.notna()], rows[rows.twt_ns.isna()]
    points, starts = timed[["distance_m", "twt_ns"]].to_numpy(float), np.flatnonzero(timed.joined.to_numpy()[:-1])
    return Corrections(
        np.delete(points, [*starts, *starts + 1], axis=0),
        np.stack([points[starts], points[starts + 1]], axis=1),
        erasing[["distance_m", "erased_to_m"]].to_numpy(float),
    )


def _from_channel(made: Corrections, line: Line, number: int) -> Corrections:
    """As they lie on the line. Those on a part of the channel that is not beside it are left out."""
    seeds, own_m = picks_on_line(line, number, made.seeds), line.channels[number].own_m
    drawn = picks_on_line(line, number, made.drawn.reshape(-1, 2)).reshape(-1, 2, 2)
    drawn = np.take_along_axis(drawn, np.argsort(drawn[:, :, :1], axis=1), axis=1)
    ends_m = made.erased_m.clip(own_m.min(), own_m.max()).ravel()
    erased_m = np.sort(picks_on_line(line, number, np.column_stack([ends_m, 0 * ends_m]))[:, 0].reshape(-1, 2))
    return Corrections(
        seeds[np.isfinite(seeds[:, 0])],
        drawn[np.isfinite(drawn).all(axis=(1, 2))],
        erased_m[erased_m[:, 1] > erased_m[:, 0]],
    )
