"""The order of a site's layers, from aligning all its logs and leaving out what cannot be followed.

The logs are joined by progressive multiple sequence alignment: one at a time, each to the sequence of those before it.
"""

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
MOST_UNITS = 60  # that are kept during alignment, to bound its time; the smallest are dropped, as they are no layers


@dataclass(frozen=True)
class Unit:
    """Beds of one name that are taken to be the same from hole to hole. Its depths and thickness are their medians."""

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
        """One unit of this one and the `lower` one. In a hole that has both, their beds are joined."""
        both = {hole: self.beds[hole].joined(lower.beds[hole]) for hole in self.beds.keys() & lower.beds.keys()}
        return Unit(self.name, self.beds | lower.beds | both)


def align_logs(logs: Logs) -> list[Unit]:
    """One sequence of units, from the top, that holds each of the `logs` in its order.

    The logs with the most runs are aligned first, and of those the commonest. A run is neighbouring beds of one name.
    """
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
    """The units that are layers. The smallest that is not one is left out, again and again, until all are.

    Args:
        units: From the top, as `align_logs` gives them.
        logs: Those that were aligned.
        kept_names: Each of these keeps at least one unit, even if that would be no layer.
    """
    while len(units) > 1:
        uses = Counter(unit.name for unit in units)
        may_go = (k for k in _by_size(units) if uses[units[k].name] > 1 or units[k].name not in kept_names)
        if (number := next((k for k in may_go if not _is_layer(units, k, logs)), None)) is None:
            break
        units = without_unit(units, number)
    return units[:MOST_LAYERS]


def without_unit(units: list[Unit], number: int) -> list[Unit]:
    """The `units` without the one at index `number`. Its two neighbours become one, if they have one name."""
    above, below = units[:number], units[number + 1 :]
    if above and below and above[-1].name == below[0].name:
        return [*above[:-1], above[-1].joined(below[0]), *below[1:]]
    return above + below


def _by_size(units: list[Unit]) -> list[int]:
    """The units' indices, the smallest first. Size is the number of holes times the thickness."""
    return sorted(range(len(units)), key=lambda k: len(units[k].beds) * units[k].thickness_m)


def _main_runs(beds: list[Bed]) -> list[Bed]:
    """The runs of one log, of which only the MOST_UNITS thickest are kept."""
    runs = runs_of(beds)
    thickest = sorted(runs, key=lambda run: -run.thickness_m)[:MOST_UNITS]
    return runs_of(sorted(thickest, key=lambda run: run.top_m))


def _names(runs: list[Bed]) -> tuple[str, ...]:
    return tuple(run.name for run in runs)


def _with_log(units: list[Unit], runs: list[Bed], match_m: float) -> list[Unit]:
    """The units with one more log's runs aligned to them. A run that matches none becomes a new unit.

    This is the Needleman–Wunsch alignment with no cost for gaps, or the heaviest common subsequence. Unit i and run j
    can match only if they have one name, and then gain, in metres,

        G[i, j] = match_m + the lesser of their thicknesses + the overlap of their depths

    The best total for the first i units and j runs is B[i, j] = max(B[i − 1, j], B[i, j − 1], B[i − 1, j − 1] + G[i,
    j]). The alignment is traced back from the last entry of B.
    """
    gain_m = np.full((len(units), len(runs)), -np.inf)
    for i, unit in enumerate(units):
        for j, run in enumerate(runs):
            if unit.name == run.name:
                overlap_m = min(unit.bottom_m, run.bottom_m) - max(unit.top_m, run.top_m)
                gain_m[i, j] = match_m + min(unit.thickness_m, run.thickness_m) + max(overlap_m, 0)
    best_m = np.zeros((len(units) + 1, len(runs) + 1))
    for j in range(len(runs)):
        best_m[1:, j + 1] = np.maximum.accumulate(np.maximum(best_m[1:, j], best_m[:-1, j] + gain_m[:, j]))
    merged, i, j = [], len(units), len(runs)
    while i or j:
        if i and j and best_m[i, j] == best_m[i - 1, j - 1] + gain_m[i - 1, j - 1]:
            i, j = i - 1, j - 1
            merged.append(Unit(units[i].name, units[i].beds | {runs[j].hole: runs[j]}))
        elif j and best_m[i, j] == best_m[i, j - 1]:
            j -= 1
            merged.append(Unit(runs[j].name, {runs[j].hole: runs[j]}))
        else:
            i -= 1
            merged.append(units[i])
    return merged[::-1]


def _is_layer(units: list[Unit], number: int, logs: Logs) -> bool:
    """Whether the unit at this index is thick enough or sampled, and shows in enough of the holes that reach it."""
    unit = units[number]
    holes, beds = unit.beds.keys(), unit.beds.values()
    # The nearest unit above it that half of its holes show, or -1.
    above = next((k for k in reversed(range(number)) if 2 * len(holes & units[k].beds.keys()) >= len(holes)), -1)
    # A hole could have shown it if it went on below the unit above, or well below this unit's depth.
    among = {hole for lower in units[above + 1 :] for hole in lower.beds}
    among |= {hole for hole, depth_m in logs.depth_m.items() if SAME_DEPTH * depth_m > unit.top_m}
    n_sampled = sum(bed.is_sampled for bed in beds)
    if len(among) == 1 < len(logs.beds) - 1:
        # One deeper hole can show what the others stopped on, but no more than that.
        return above >= 0 and len(units[above].beds) > 1 and (n_sampled > 0 or unit.thickness_m > logs.thin_m)
    is_cover = above < 0 and logs.has_samples and not n_sampled
    is_thin = round(unit.thickness_m, 3) <= logs.thin_m * (THIN_COVER if is_cover else 1)
    # A hole that ends in a bed does not show its thickness.
    if is_thin and 2 * sum(bed.ends_hole for bed in beds) <= len(beds) and 2 * n_sampled < len(among):
        return False
    return logs.can_follow(holes, among)
