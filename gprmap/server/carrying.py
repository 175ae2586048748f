"""Keeping picks and fits on their echoes when a setting moves a line's distances or times, or renumbers the layers."""

import numpy as np
import pandas as pd

from gprmap.core.arrays import Floats
from gprmap.inputs.lines.fits import write_fits
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.picks import write_picks
from gprmap.server.edit_files import Change, save_settings, saved_fits, saved_picks
from gprmap.server.open_survey import OpenSurvey
from gprmap.survey.survey import Survey

LEAST_MOVE = 0.01  # in m or ns, to which picks are rounded
SAME_INTERFACE_SHARE = 0.5  # of the holes must have it at the same depth before and after


def carry_marks(before: OpenSurvey, after: OpenSurvey) -> list[str]:
    """Rewrite what the user marked on the survey `before` a change of settings, to suit it `after`. Returns notes."""
    survey, notes = before.survey, list[str]()
    moved = [
        (old, new)
        for old in survey.recorded_lines
        if (new := after.find_line(old.name)) and (_has_moved(old, new) or abs(_later_ns(old, new)) >= LEAST_MOVE)
    ]
    if len(survey.picks):
        picks, path = saved_picks(before)
        carried = _renumbered(picks, survey, after.survey)
        if lost := len(picks) - len(carried):
            notes.append(f"An interface is gone, and with it {lost} of your picks. Undo brings them back.")
        for old, new in moved:
            carried = _carried_picks(carried, old, new)
        if not carried.equals(picks):
            write_picks(survey.folder, path, carried, after.survey.numbering)
            notes.append("Your picks stay on their echoes.")
    if survey.fits.line.isin([old.name for old, _ in moved]).any():
        fits, path = saved_fits(before)
        for old, new in moved:
            fits = _carried(fits, old, new)
        write_fits(survey.folder, path, fits)
        notes.append("Your hyperbolas stay on theirs, and keep their velocities; refine them again.")
    if changes := [change for old, new in moved if _has_moved(old, new) for change in _in_settings(survey, old, new)]:
        save_settings(survey.folder, changes)
    if survey.soundings.line.isin([old.name for old, _ in moved]).any():
        notes.append(
            "Check the distances and times in your own tables of velocities and probes, which were not changed."
        )
    return notes


def _has_moved(old: Line, new: Line) -> bool:
    return bool(np.abs(old.whole_track.distance_m - new.whole_track.distance_m).max() >= LEAST_MOVE)


def _later_ns(old: Line, new: Line) -> float:
    return old.usual_zero_ns - new.usual_zero_ns


def _new_m(distance_m: Floats, old: Line, new: Line) -> Floats:
    """The new distance of the trace that was at each one."""
    old_m, first = np.unique(old.whole_track.distance_m, return_index=True)
    return (
        np.interp(distance_m, old_m, new.whole_track.distance_m[first]).round(2) if _has_moved(old, new) else distance_m
    )


def _carried(marks: pd.DataFrame, old: Line, new: Line) -> pd.DataFrame:
    is_on = marks.line == old.name
    return marks.assign(
        distance_m=marks.distance_m.mask(is_on, _new_m(marks.distance_m.to_numpy(), old, new)),
        twt_ns=marks.twt_ns.mask(is_on, (marks.twt_ns + _later_ns(old, new)).round(2).clip(lower=LEAST_MOVE)),
    )


def _carried_picks(picks: pd.DataFrame, old: Line, new: Line) -> pd.DataFrame:
    is_on, carried = picks.line == old.name, _carried(picks, old, new)
    ends_m = np.column_stack([carried.distance_m, _new_m(picks.erased_to_m.to_numpy(), old, new)])
    is_erasing = is_on & picks.erased_to_m.notna()
    carried.loc[is_erasing, ["distance_m", "erased_to_m"]] = np.sort(ends_m)[is_erasing]
    if np.diff(_new_m(np.array([0, old.whole_track.end_m]), old, new))[0] < 0:
        timed = picks[is_on & ~is_erasing]
        carried.loc[timed.index, "joined"] = timed.groupby(["layer", "horizon"]).joined.shift(fill_value=False)
    return carried.drop_duplicates(["line", "layer", "horizon", "distance_m", "erased_to_m"])


def _in_settings(survey: Survey, old: Line, new: Line) -> list[Change]:
    """The line's trim, and the places of the gathers on it."""
    changes: list[Change] = [
        (["lines", name, "at_m"], float(_new_m(np.array(given.at_m), old, new)))
        for name, given in survey.settings.lines.items()
        if given.on_line == old.name and given.at_m is not None
    ]
    if trim_m := survey.line_settings(old.name).trim_m:
        changes.append((["lines", old.name, "trim_m"], sorted(_new_m(np.array(trim_m), old, new).tolist())))
    return changes


def _renumbered(picks: pd.DataFrame, before: Survey, after: Survey) -> pd.DataFrame:
    """A logged interface keeps its picks, whatever its number becomes. Those of one that is gone are dropped."""
    old_m, new_m = before.holes.strata.bottom_m, after.holes.strata.bottom_m
    if not (old_m.size and new_m.size) or len(old_m) != len(new_m) or np.array_equal(old_m, new_m, equal_nan=True):
        return picks
    numbers: dict[int, float] = {}
    for number, bottom_m in enumerate(old_m.T, 1):
        is_logged = before.holes.strata.thickness_m[:, number - 1] > 0
        shares = np.sum(np.isclose(new_m[is_logged], bottom_m[is_logged, None]), axis=0) / max(is_logged.sum(), 1)
        numbers[number] = int(np.argmax(shares)) + 1 if shares.max() > SAME_INTERFACE_SHARE else np.nan
    numbers[0] = after.numbering.water_table or 0
    if before.numbering.splits_a_soil and before.numbering.water_table:
        numbers[before.numbering.water_table] = numbers[0]
    return (
        picks.assign(layer=[numbers.get(layer, layer) for layer in picks.layer])
        .dropna(subset="layer")
        .astype({"layer": int})
    )
