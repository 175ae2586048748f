"""The user's own picks of interfaces: seed points, lines drawn by hand, and erased stretches."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gprmap.core.arrays import Flags, Floats
from gprmap.inputs.project.folder import PICKS_NAME
from gprmap.inputs.settings import WATER_TABLE, horizon_key
from gprmap.inputs.tables import Column, Findings, Table, find_table, read_table
from gprmap.inputs.tables.rewriting import rewrite_table
from gprmap.inputs.text.names import did_you_mean, name_key
from gprmap.inputs.text.units import METRES, NANOSECONDS

LINE = Column("line", "line linename lineid profile file профиль 测线")
LAYER = Column("layer", "layer layerno layernumber horizon interface слой 层号")
DISTANCE = Column("distance_m", "distance dist position chainage расстояние 距离", METRES)
TWT = Column("twt_ns", "twt twtt twowaytime twowaytraveltime traveltime time время 双程走时", NANOSECONDS)
NAMED = -1  # the layer of a pick that gives a horizon's name. Its number is known only once it is tracked.
_JOINED = Column("joined", "joined")
_ERASED_TO = Column("erased_to_m", "erasedto", METRES)
_NEEDED = (LINE, LAYER, DISTANCE, TWT)
# A row that erases has no time. `joined` says that a straight line is drawn to the next pick.
PICK_TYPES = {
    "line": str,
    "layer": int,
    "distance_m": float,
    "twt_ns": float,
    "horizon": str,
    "joined": bool,
    "erased_to_m": float,
}
_ORDER = ["line", "horizon", "layer", "distance_m"]


@dataclass(frozen=True)
class Numbering:
    """How a run numbers its layers. The file counts the logged ones only, so it holds whether or not one is split."""

    water_table: int | None = None  # the layer, from 1, whose bottom is the water table
    splits_a_soil: bool = False

    def of_run(self, in_file: pd.Series) -> pd.Series:
        """From the numbers `in_file`, in which 0 is the water table."""
        is_below = self.splits_a_soil & (in_file >= (self.water_table or 0))
        return (in_file + is_below).mask(in_file == 0, self.water_table or 0)

    def of_file(self, in_run: pd.Series) -> pd.Series:
        """As they are written, with 0 for the water table, from the numbers `in_run`."""
        if not self.splits_a_soil:
            return in_run
        return (in_run - (in_run > self.water_table)).mask(in_run == self.water_table, 0)


AS_LOGGED = Numbering()


def read_picks(
    files: Sequence[Path], line_names: Collection[str], numbering: Numbering = AS_LOGGED, horizons: Collection[str] = ()
) -> tuple[pd.DataFrame, Path | None]:
    """The table called "picks" among a survey's files.

    Args:
        files: All of the survey's.
        line_names: Each pick must be on one of these.
        numbering: The run's. A pick of a water table that the run lacks is in layer 0.
        horizons: The names that a pick may give in place of a layer's number.

    Returns:
        The picks, with the columns of PICK_TYPES and in order along each horizon; and their file, if there is one.
    """
    findings = Findings()
    source = find_table(files, "picks", findings)
    table = read_table(source, (*_NEEDED, _JOINED, _ERASED_TO), findings) if source else None
    is_readable = table and table.require(*_NEEDED)
    picks = _read_rows(table, line_names, horizons) if table and is_readable else pd.DataFrame(columns=[*PICK_TYPES])
    findings.raise_problems()
    return renumbered(picks.astype(PICK_TYPES), numbering), source.path if source else None


def renumbered(picks: pd.DataFrame, numbering: Numbering) -> pd.DataFrame:
    """The `picks`, whose layers are numbered as in the file, by the run's `numbering` and in order."""
    return picks.assign(layer=numbering.of_run(picks.layer)).sort_values(_ORDER, ignore_index=True)


def of_horizon(picks: pd.DataFrame, horizon: int | str) -> pd.Series:
    """Which of the `picks` are of this `horizon`: a layer's number from 1, or a name."""
    return picks.horizon == horizon if isinstance(horizon, str) else picks.layer == horizon


def write_picks(folder: Path, path: Path | None, picks: pd.DataFrame, numbering: Numbering) -> None:
    """Save all of a survey's picks. A column that no row needs is left out.

    Args:
        folder: The survey's.
        path: The file that its picks were read from, if there is one.
        picks, numbering: As in `read_picks`.
    """
    picks = picks.astype(PICK_TYPES).sort_values(_ORDER)
    layer = numbering.of_file(picks.layer)
    table = picks.assign(
        layer=layer.astype(object).mask(layer == 0, WATER_TABLE).mask(picks.layer == NAMED, picks.horizon),
        joined=picks.joined.map({True: "yes"}),
    ).drop(columns="horizon")
    rewrite_table(path or folder / PICKS_NAME, table, optional=[_JOINED.name, _ERASED_TO.name])


def named_lines(table: Table, rows: Flags, line_names: Collection[str]) -> list[str]:
    """The line of each row of a `table`, spelled as in `line_names`. Any other among the flagged `rows` is reported."""
    by_key = {name_key(name): name for name in line_names}
    lines = [name if name in line_names else by_key.get(name_key(name), name) for name in table.names(LINE)]
    for index in np.flatnonzero(rows).tolist():
        if lines[index] and lines[index] not in line_names:
            remedy = did_you_mean(lines[index], line_names) or "Use the radar file's name without its extension."
            table.report(index, f'line "{lines[index]}" is not in the survey. {remedy}')
    return lines


def _read_rows(table: Table, line_names: Collection[str], horizons: Collection[str]) -> pd.DataFrame:
    rows = table.filled(TWT, _ERASED_TO)
    table.require_filled(rows, LINE, LAYER, DISTANCE)
    lines, (layer, names) = named_lines(table, rows, line_names), _layers(table, rows, horizons)
    distance_m, twt_ns, erased_to_m = (table.numbers(column) for column in (DISTANCE, TWT, _ERASED_TO))
    first_at: dict[tuple[str, float, str, float], int] = {}
    for index in np.flatnonzero(rows).tolist():
        if distance_m[index] < 0:
            table.report(index, "the distance is negative. Measure it from the start of the line.")
        if twt_ns[index] <= 0:
            table.report(index, "the time must be above 0. Give the two-way time after time zero.")
        if np.isfinite(erased_to_m[index]):
            if np.isfinite(twt_ns[index]) or erased_to_m[index] <= distance_m[index]:
                table.report(index, "a row that erases has no time, and its erased_to_m is beyond its distance_m.")
            continue
        first = first_at.setdefault((lines[index], layer[index], names[index], distance_m[index]), index)
        if abs(twt_ns[first] - twt_ns[index]) > 0:
            table.report(index, f"row {table.rows[first][0]} picks another time at the same place. Delete one.")
    columns = (lines, layer, distance_m, twt_ns, names, table.answers(_JOINED, default=False), erased_to_m)
    return pd.DataFrame(dict(zip(PICK_TYPES, columns, strict=True)))[rows].dropna(subset="layer").drop_duplicates()


def _layers(table: Table, rows: Flags, horizons: Collection[str]) -> tuple[Floats, list[str]]:
    """Each row's layer, which is 0 for the water table; and the name of its horizon, or ""."""
    by_key, texts = {horizon_key(name): name for name in horizons}, table.names(LAYER)
    names = [by_key.get(horizon_key(text), "") for text in texts]
    is_water = np.array([horizon_key(text) == WATER_TABLE for text in texts], bool)
    layer = np.where(is_water, 0, np.where(np.array(names, object) != "", NAMED, table.lenient.numbers(LAYER)))
    for index in np.flatnonzero(rows & table.filled(LAYER)).tolist():
        if np.isnan(layer[index]):
            remedy = did_you_mean(texts[index], horizons) or "Add it under [horizons] in survey.toml, or give a number."
            table.report(index, f'the layer "{texts[index]}" is not a number, "{WATER_TABLE}" or a horizon. {remedy}')
        elif not (is_water[index] or names[index]) and (layer[index] < 1 or layer[index] % 1 > 0):
            table.report(index, f"there is no layer {layer[index]:g}. Count layers from 1 at the top.")
    return layer, names
