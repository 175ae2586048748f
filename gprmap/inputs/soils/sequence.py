"""The order of a site's layers, from aligning all its logs and leaving out what cannot be followed."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import groupby

import numpy as np

from gprmap.inputs.soils.beds import Bed, Logs, runs_of
from gprmap.inputs.soils.strata import SAME_DEPTH

# A surface bed that nobody sampled would leave the whole column without a water content, so it may be thicker.
THIN_COVER = 1.5  # times the thickness of a thin bed
MATCH_SHARE = 0.25  # of the usual hole's depth: what any match of names is worth, beside the thickness that it matches
MOST_LAYERS = 12  # far more than a radar resolves
MOST_UNITS = 60  # that are weighed at once; the rest are the smallest, and no layers


@dataclass(frozen=True)
class Unit:
    """Beds of one name that are taken to be the same from hole to hole."""

    name: str
    beds: dict[int, Bed]  # by hole

    @cached_property
    def top_m(self) -> float:
        return float(np.median([bed.top_m for bed in self.beds.values()]))

    @cached_property
    def bottom_m(self) -> float:
        return float(np.median([bed.bottom_m for bed in self.beds.values()]))

    @cached_property
    def thickness_m(self) -> float:
        return float(np.median([bed.thickness_m for bed in self.beds.values()]))

    def joined(self, lower: "Unit") -> "Unit":
        both = {hole: self.beds[hole].joined(lower.beds[hole]) for hole in self.beds.keys() & lower.beds.keys()}
        return Unit(self.name, self.beds | lower.beds | both)


def align_logs(logs: Logs) -> list[Unit]:
    """A sequence that holds every log in order. Each log in turn is matched to the units of those before it."""
    runs = [hole_runs for beds in logs.beds.values() if (hole_runs := _main_runs(beds))]
    uses = Counter(_names(hole_runs) for hole_runs in runs)
    units: list[Unit] = []
    for hole_runs in sorted(runs, key=lambda hole_runs: (-len(hole_runs), -uses[_names(hole_runs)], _names(hole_runs))):
        units = _with_log(units, hole_runs, MATCH_SHARE * logs.usual_depth_m)
        if len(units) > 2 * MOST_UNITS:
            for number in sorted(_by_size(units)[:-MOST_UNITS], reverse=True):
                del units[number]
    return [reduce(Unit.joined, alike) for _, alike in groupby(units, lambda unit: unit.name)]


def layers_among(units: list[Unit], logs: Logs, kept_names: Collection[str] = ()) -> list[Unit]:
    """Leave out the least of the units that are no layers, until none is left. Each of `kept_names` keeps a unit."""
    while len(units) > 1:
        uses = Counter(unit.name for unit in units)
        may_go = (k for k in _by_size(units) if uses[units[k].name] > 1 or units[k].name not in kept_names)
        if (number := next((k for k in may_go if not _is_layer(units, k, logs)), None)) is None:
            break
        units = without_unit(units, number)
    return units[:MOST_LAYERS]


def without_unit(units: list[Unit], number: int) -> list[Unit]:
    """The units above and below it become one, if they have one name."""
    above, below = units[:number], units[number + 1 :]
    if above and below and above[-1].name == below[0].name:
        return [*above[:-1], above[-1].joined(below[0]), *below[1:]]
    return above + below


def _by_size(units: list[Unit]) -> list[int]:
    return sorted(range(len(units)), key=lambda k: len(units[k].beds) * units[k].thickness_m)


def _main_runs(beds: list[Bed]) -> list[Bed]:
    runs = runs_of(beds)
    thickest = sorted(runs, key=lambda run: -run.thickness_m)[:MOST_UNITS]
    return runs_of(sorted(thickest, key=lambda run: run.top_m))


def _names(runs: list[Bed]) -> tuple[str, ...]:
    return tuple(run.name for run in runs)


def _with_log(units: list[Unit], runs: list[Bed], match_m: float) -> list[Unit]:
    """The heaviest common subsequence, in which a match weighs more for a like thickness and a like depth."""
    gain = np.full((len(units), len(runs)), -np.inf)
    for i, unit in enumerate(units):
        for j, run in enumerate(runs):
            if unit.name == run.name:
                overlap_m = min(unit.bottom_m, run.bottom_m) - max(unit.top_m, run.top_m)
                gain[i, j] = match_m + min(unit.thickness_m, run.thickness_m) + max(overlap_m, 0)
    best = np.zeros((len(units) + 1, len(runs) + 1))
    for j in range(len(runs)):
        best[1:, j + 1] = np.maximum.accumulate(np.maximum(best[1:, j], best[:-1, j] + gain[:, j]))
    merged, i, j = [], len(units), len(runs)
    while i or j:
        if i and j and best[i, j] == best[i - 1, j - 1] + gain[i - 1, j - 1]:
            i, j = i - 1, j - 1
            merged.append(Unit(units[i].name, units[i].beds | {runs[j].hole: runs[j]}))
        elif j and best[i, j] == best[i, j - 1]:
            j -= 1
            merged.append(Unit(runs[j].name, {runs[j].hole: runs[j]}))
        else:
            i -= 1
            merged.append(units[i])
    return merged[::-1]


def _is_layer(units: list[Unit], number: int, logs: Logs) -> bool:
    unit = units[number]
    holes, beds = unit.beds.keys(), unit.beds.values()
    above = next((k for k in reversed(range(number)) if 2 * len(holes & units[k].beds.keys()) >= len(holes)), -1)
    # A hole could have shown it if it went on below the unit above, or well below this unit's depth.
    among = {hole for lower in units[above + 1 :] for hole in lower.beds}
    among |= {hole for hole, depth_m in logs.depth_m.items() if SAME_DEPTH * depth_m > unit.top_m}
    sampled = sum(bed.is_sampled for bed in beds)
    if len(among) == 1 < len(logs.beds) - 1:
        # One deeper hole can show what the others stopped on, but no more than that.
        return above >= 0 and len(units[above].beds) > 1 and (sampled > 0 or unit.thickness_m > logs.thin_m)
    is_cover = above < 0 and logs.has_samples and not sampled
    is_thin = round(unit.thickness_m, 3) <= logs.thin_m * (THIN_COVER if is_cover else 1)
    # A hole that ends in a bed does not show its thickness.
    if is_thin and 2 * sum(bed.ends_hole for bed in beds) <= len(beds) and 2 * sampled < len(among):
        return False
    return logs.can_follow(holes, among)
