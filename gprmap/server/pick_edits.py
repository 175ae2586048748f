"""Picking a horizon: seed points, stretches drawn by hand, and erased ones. Each edit is saved at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError
from gprmap.horizons.corrections import Corrections, corrections_of
from gprmap.horizons.echo_grid import COLUMN_WAVELENGTHS
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.picks import NAMED, PICK_TYPES, of_horizon, write_picks
from gprmap.server.edit_files import saved_picks
from gprmap.server.history import undoable
from gprmap.server.horizon_edits import Shown, with_named_horizons

STEP = 0.01  # in m and in ns, to which a pick is rounded
SAVED = "Saved to picks.csv."
Edit = Callable[[Corrections, Line], Corrections]


@undoable
def add_seeds(folder: str, horizon: int | str, seeds: Sequence[tuple[str, float, float]], shown: Shown) -> str:
    """Add points from which a horizon is tracked. One on a drawn stretch becomes a corner of it.

    Args:
        folder: The survey.
        horizon: Its key among those shown.
        seeds: Each is a line's name, a distance in m and a two-way time in ns.
        shown: The horizons that the user sees.
    """
    return _save(folder, horizon, shown, [(name, partial(_with_point, np.array(point))) for name, *point in seeds])


@undoable
def move_pick(folder: str, line: str, horizon: int | str, at_m: float, to: Sequence[float], shown: Shown) -> str:
    """Move a seed, or a corner of what is drawn.

    Args:
        folder, horizon, shown: As for `add_seeds`.
        line: The line's name.
        at_m: The pick's distance.
        to: Its new distance and time.
    """
    return _save(folder, horizon, shown, [(line, partial(_moved, at_m, np.array(to)))])


@undoable
def remove_pick(folder: str, line: str, horizon: int | str, at_m: float, shown: Shown) -> str:
    """Remove a seed or a corner. Where there is none, the horizon is brought back if it was erased there.

    Args:
        folder, line, horizon, at_m, shown: As for `move_pick`.
    """
    return _save(folder, horizon, shown, [(line, lambda made, _: _without_point(made, at_m))])


@undoable
def draw_stretch(folder: str, line: str, horizon: int | str, points: Sequence[Sequence[float]], shown: Shown) -> str:
    """Draw a horizon by hand, in place of any picks along that stretch.

    Args:
        folder, line, horizon, shown: As for `move_pick`.
        points: The corners of the pointer's path, as distances and times.
    """
    return _save(folder, horizon, shown, [(line, partial(_with_stroke, np.array(points)))])


@undoable
def erase_stretch(folder: str, line: str, horizon: int | str, ends_m: Sequence[float], shown: Shown) -> str:
    """Erase a horizon and its picks along a stretch.

    Args:
        folder, line, horizon, shown: As for `move_pick`.
        ends_m: The stretch's two ends, in any order.
    """
    return _save(folder, horizon, shown, [(line, lambda made, _: _erased(made, *np.sort(ends_m).clip(0).round(2)))])


def _save(folder: str, horizon: int | str, shown: Shown, edits: list[tuple[str, Edit]]) -> str:
    opened, horizon = with_named_horizons(folder, horizon, shown)
    picks, path = saved_picks(opened)
    if isinstance(horizon, str) and horizon not in (opened.survey.settings.horizons or ()):
        raise InputError(f'There is no horizon called "{horizon}" any more.')
    for name, edit in edits:
        is_edited = (picks.line == name) & of_horizon(picks, horizon)
        made = edit(corrections_of(picks[is_edited].sort_values("distance_m")), opened.line(name))
        picks = pd.concat([picks[~is_edited], _rows(made, name, horizon)], ignore_index=True)
    write_picks(Path(folder), path, picks, opened.survey.numbering)
    return SAVED


def _rows(made: Corrections, line: str, horizon: int | str) -> pd.DataFrame:
    rows = [(*point, point[0] in made.drawn[:, 0, 0], np.nan) for point in made.points]
    rows += [(start_m, np.nan, False, end_m) for start_m, end_m in made.erased_m]
    is_named = isinstance(horizon, str)
    table = pd.DataFrame(rows, columns=["distance_m", "twt_ns", "joined", "erased_to_m"])
    return table.assign(line=line, layer=NAMED if is_named else horizon, horizon=horizon if is_named else "").astype(
        PICK_TYPES
    )


def _on_line(points: Floats, line: Line) -> Floats:
    return points.clip([line.track.start_m, STEP], [line.track.end_m, line.record_ns - STEP]).round(2)


def _with_point(point: Floats, made: Corrections, line: Line) -> Corrections:
    """It takes the place of any pick so near that the tracker could not pass through both."""
    point = _on_line(point, line)
    apart_m, near_m = np.abs(made.points[:, 0] - point[0]), COLUMN_WAVELENGTHS * line.antenna.wavelength_m
    if apart_m.min(initial=np.inf) < near_m and (at_m := made.points[np.argmin(apart_m), 0]) in made.drawn[:, :, 0]:
        return _moved(at_m, point, made, line)
    is_split = (made.drawn[:, 0, 0] < point[0]) & (point[0] < made.drawn[:, 1, 0])
    if is_split.any():
        start, end = made.drawn[is_split][0]
        return replace(made, drawn=np.vstack([made.drawn[~is_split], [[start, point], [point, end]]]))
    return replace(made, seeds=np.vstack([made.seeds[np.abs(made.seeds[:, 0] - point[0]) >= near_m], point]))


def _moved(at_m: float, to: Floats, made: Corrections, line: Line) -> Corrections:
    """A corner stays between its neighbours, since a horizon has one time at each distance."""
    is_corner = np.isclose(made.drawn[:, :, 0], at_m, rtol=0, atol=1e-4)
    if not is_corner.any():
        return _with_point(to, _without_point(made, at_m), line)
    others_m, to = np.setdiff1d(made.points[:, 0], made.drawn[is_corner][:, 0]), _on_line(to, line)
    low_m, high_m = others_m[others_m < at_m].max(initial=-np.inf), others_m[others_m > at_m].min(initial=np.inf)
    to[0] = round(np.clip(to[0], low_m + STEP, high_m - STEP), 2)
    return replace(made, drawn=np.where(is_corner[:, :, None], to, made.drawn))


def _without_point(made: Corrections, at_m: float) -> Corrections:
    is_seed, is_corner = (np.isclose(m, at_m, rtol=0, atol=1e-4) for m in (made.seeds[:, 0], made.drawn[:, :, 0]))
    if not (is_seed.any() or is_corner.any()):
        return replace(made, erased_m=made.erased_m[(made.erased_m[:, 0] > at_m) | (made.erased_m[:, 1] < at_m)])
    bridges = [[before[0], after[1]] for before in made.drawn[is_corner[:, 1]] for after in made.drawn[is_corner[:, 0]]]
    drawn = np.vstack([made.drawn[~is_corner.any(axis=1)], np.reshape(bridges, (-1, 2, 2))])
    return replace(made, seeds=made.seeds[~is_seed], drawn=drawn)


def _with_stroke(points: Floats, made: Corrections, line: Line) -> Corrections:
    """Where the pointer turned back, its later path counts."""
    points, direction, kept = _on_line(points, line), np.sign(points[-1, 0] - points[0, 0]), list[Floats]()
    for point in points:
        while kept and direction * (kept[-1][0] - point[0]) >= 0:
            kept.pop()
        kept.append(point)
    if len(kept) < 2:
        raise InputError("Nothing was drawn. Drag along the line, or click two points of it.")
    corners = np.array(kept[:: int(direction)])
    # A stroke that goes on from an earlier one shares its corner. Any other leaves room for a step.
    start_m, end_m = (
        corner[0] + way * STEP * (not (made.points == corner).all(axis=1).any())
        for corner, way in ((corners[0], -1), (corners[-1], 1))
    )
    made = _cut(made, start_m, end_m)
    return replace(made, drawn=np.vstack([made.drawn, np.stack([corners[:-1], corners[1:]], axis=1)]))


def _erased(made: Corrections, start_m: float, end_m: float) -> Corrections:
    if end_m <= start_m:
        raise InputError("Nothing was erased. Drag along the stretch that is to go.")
    others_m = made.erased_m[(made.erased_m[:, 0] < start_m) | (made.erased_m[:, 1] > end_m)]
    return replace(_cut(made, start_m - STEP, end_m + STEP), erased_m=np.vstack([others_m, [start_m, end_m]]))


def _cut(made: Corrections, start_m: float, end_m: float) -> Corrections:
    """Without the seeds and the parts of the drawn pieces that lie between the two distances."""
    start_m, end_m, pieces = round(start_m, 2), round(end_m, 2), []
    for ends_m, ends_ns in made.drawn.transpose(0, 2, 1):
        for left_m in (np.minimum(ends_m, start_m), np.maximum(ends_m, end_m)):
            if left_m[1] > left_m[0]:
                pieces.append(np.column_stack([left_m, np.interp(left_m, ends_m, ends_ns).round(2)]))
    is_outside = (made.seeds[:, 0] < start_m) | (made.seeds[:, 0] > end_m)
    return replace(made, seeds=made.seeds[is_outside], drawn=np.reshape(pieces, (-1, 2, 2)))
