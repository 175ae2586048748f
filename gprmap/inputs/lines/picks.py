"""The user's own picks of interfaces, which tracking passes through."""

import codecs
import shutil
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from gprmap.core.errors import InputError
from gprmap.core.saving import draft_of
from gprmap.inputs.project.folder import input_files
from gprmap.inputs.tables import Column, Findings, Table, find_table, read_table
from gprmap.inputs.text.names import did_you_mean, name_key
from gprmap.inputs.text.units import METRES, NANOSECONDS

LINE = Column("line", "line linename lineid profile file профиль 测线")
LAYER = Column("layer", "layer layerno layernumber horizon interface слой 层号")
DISTANCE = Column("distance_m", "distance dist position chainage расстояние 距离", METRES)
TWT = Column("twt_ns", "twt twtt twowaytime twowaytraveltime traveltime time время 双程走时", NANOSECONDS)
WATER_TABLE = "water table"  # in place of a layer's number
_COLUMNS = (LINE, LAYER, DISTANCE, TWT)
_TYPES = {"line": str, "layer": int, "distance_m": float, "twt_ns": float}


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
        """As they are written, from the numbers `in_run`."""
        if not self.splits_a_soil:
            return in_run
        return (in_run - (in_run > self.water_table)).astype(object).mask(in_run == self.water_table, WATER_TABLE)


AS_LOGGED = Numbering()


def read_picks(
    files: Sequence[Path], line_names: Collection[str], numbering: Numbering = AS_LOGGED
) -> tuple[pd.DataFrame, Path | None]:
    """The table called "picks" among a survey's `files`. Each pick must be on one of `line_names`.

    Its layers are given by the run's `numbering`. A pick of a water table that the run lacks is in layer 0.

    Returns:
        The picks, with line, layer (from 1), distance_m and twt_ns, sorted by the first three; and their file, if any.
    """
    findings = Findings()
    source = find_table(files, "picks", findings)
    table = read_table(source, _COLUMNS, findings) if source else None
    picks = _read_rows(table, line_names) if table and table.require(*_COLUMNS) else pd.DataFrame(columns=list(_TYPES))
    findings.raise_problems()
    return renumbered(picks.astype(_TYPES), numbering), source.path if source else None


def renumbered(picks: pd.DataFrame, numbering: Numbering) -> pd.DataFrame:
    """The `picks`, whose layers are numbered as in the file, by the run's `numbering` and in order."""
    return picks.assign(layer=numbering.of_run(picks.layer)).sort_values(
        ["line", "layer", "distance_m"], ignore_index=True
    )


def replace_picks(
    folder: Path,
    line_names: Collection[str],
    line: str,
    rows: Sequence[Sequence[float]],
    numbering: Numbering = AS_LOGGED,
) -> None:
    """Replace one line's picks in the survey's picks.csv. A file of another layout is first copied.

    Args:
        folder: The survey's.
        line_names: All of the survey's, against which the file's present picks are checked.
        line: The name of the line whose picks are replaced.
        rows: Each new pick's layer (from 1), distance in m and two-way time in ns.
        numbering: That of the layers in those rows.
    """
    picks, path = read_picks(input_files(folder), line_names, numbering)
    path = path or folder / "picks.csv"
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path.name}: picks can be added to a CSV file only. Move its picks to picks.csv.")
    new_picks = pd.DataFrame([(line, *row) for row in rows], columns=list(_TYPES)).astype(_TYPES)
    picks = pd.concat([picks[picks.line != line], new_picks]).sort_values(
        ["line", "layer", "distance_m"], ignore_index=True
    )
    picks["layer"] = numbering.of_file(picks.layer).astype(object).mask(picks.layer == 0, WATER_TABLE)
    with draft_of(path, "Close it, or check its permissions.") as draft:
        if path.exists() and path.read_bytes().splitlines()[:1] != [codecs.BOM_UTF8 + ",".join(_TYPES).encode()]:
            copies = (path.with_name(f"{path.name}.kept{k}") for k in count(1))
            shutil.copy2(path, next(copy for copy in copies if not copy.exists()))
        # Excel needs the byte-order mark to read names that are not in Latin letters.
        picks.to_csv(draft, index=False, encoding="utf-8-sig")


def _read_rows(table: Table, line_names: Collection[str]) -> pd.DataFrame:
    rows = table.filled(TWT)
    table.require_filled(rows, LINE, LAYER, DISTANCE)
    by_key = {name_key(name): name for name in line_names}
    lines = [name if name in line_names else by_key.get(name_key(name), name) for name in table.names(LINE)]
    is_water = np.array([text.casefold().replace("_", " ") == WATER_TABLE for text in table.names(LAYER)], bool)
    layer = np.where(is_water, 0, (table.lenient if is_water.any() else table).numbers(LAYER))
    distance_m, twt_ns = table.numbers(DISTANCE), table.numbers(TWT)
    first_at: dict[tuple[str, float, float], int] = {}
    for index in np.flatnonzero(rows).tolist():
        line = lines[index]
        if line and line not in line_names:
            remedy = did_you_mean(line, line_names) or "Use the radar file's name without its extension."
            table.report(index, f'line "{line}" is not in the survey. {remedy}')
        if is_water.any() and np.isnan(layer[index]):
            table.report(index, f'the layer must be a number, or "{WATER_TABLE}".')
        elif not is_water[index] and (layer[index] < 1 or layer[index] % 1 > 0):
            table.report(index, f"there is no layer {layer[index]:g}. Count layers from 1 at the top.")
        if distance_m[index] < 0:
            table.report(index, "the distance is negative. Measure it from the start of the line.")
        if twt_ns[index] <= 0:
            table.report(index, "the time must be above 0. Give the two-way time after time zero.")
        first = first_at.setdefault((line, layer[index], distance_m[index]), index)
        if abs(twt_ns[first] - twt_ns[index]) > 0:
            table.report(index, f"row {table.rows[first][0]} picks another time at the same place. Delete one.")
    picks = pd.DataFrame({"line": lines, "layer": layer, "distance_m": distance_m, "twt_ns": twt_ns})
    return picks[rows].dropna(subset="layer").drop_duplicates()
