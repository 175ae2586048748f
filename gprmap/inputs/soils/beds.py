"""The beds of all the logs, and the test of whether some of them can be followed from hole to hole."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from gprmap.core.arrays import Floats

# The echoes off the top and bottom of a thinner bed overlap at the usual 100 MHz, and most samples miss it.
THIN_M, THIN_SHARE = 0.35, 0.2  # the second is of the usual hole's depth, so that shallow surveys keep their layers
FEWEST_IN_A_WEDGE = 3  # holes; two neighbours can share a lens
NEIGHBOURS = 2  # along a line, one on each side
CLUSTERING_PARTS = 3  # holes lie together if they are one part in this many of the way from chance to a perfect cluster


@dataclass(frozen=True)
class Bed:
    """One stretch of one hole's log."""

    hole: int
    top_m: float
    bottom_m: float
    name: str  # its description's key, or the name of its group; empty for one that is in no group
    is_sampled: bool = False
    ends_hole: bool = False

    @property
    def thickness_m(self) -> float:
        return self.bottom_m - self.top_m

    def joined(self, lower: "Bed") -> "Bed":
        """One bed from this one's top to the bottom of `lower`, under this one's name."""
        is_sampled = self.is_sampled or lower.is_sampled
        return replace(self, bottom_m=lower.bottom_m, is_sampled=is_sampled, ends_hole=lower.ends_hole)


@dataclass(frozen=True)
class Logs:
    """The beds of every logged hole, and where the holes are."""

    beds: dict[int, list[Bed]]  # by hole, from the top; only holes that have a log
    points_m: Floats  # of all holes

    @cached_property
    def depth_m(self) -> dict[int, float]:
        """Where each hole's log ends."""
        return {hole: beds[-1].bottom_m for hole, beds in self.beds.items()}

    @cached_property
    def usual_depth_m(self) -> float:
        """The median depth of the logs."""
        return float(np.median(list(self.depth_m.values())))

    @cached_property
    def thin_m(self) -> float:
        """The thickness up to which a bed is thin on this site."""
        return min(THIN_M, THIN_SHARE * self.usual_depth_m)

    @cached_property
    def has_samples(self) -> bool:
        return any(bed.is_sampled for beds in self.beds.values() for bed in beds)

    def renamed(self, names: Mapping[str, str]) -> "Logs":
        """The same logs with each bed renamed. `names` gives the new name for each old one."""
        beds = {hole: [replace(bed, name=names[bed.name]) for bed in beds] for hole, beds in self.beds.items()}
        return Logs(beds, self.points_m)

    def can_follow(self, holes: Collection[int], among: Collection[int]) -> bool:
        """Whether a bed that `holes` show is a layer: half of those that could show it do, or some that lie together.

        `among` are the holes that reach its level. They include `holes`.
        """
        if len(self.beds) <= 2 or 2 <= len(holes) >= len(among) / 2:
            return True
        return len(holes) >= FEWEST_IN_A_WEDGE and self.lie_together(holes, among)

    def lie_together(self, holes: Collection[int], among: Collection[int]) -> bool:
        """Whether `holes` form a cluster `among` a larger set of holes, which includes them.

        Let s be the share of their nearest neighbours that are also of `holes`. For m of n holes, chance gives
        s₀ = (m − 1) / (n − 1). They lie together if s ≥ s₀ + (1 − s₀) / CLUSTERING_PARTS.
        """
        order = sorted(among)
        is_member = np.isin(order, list(holes))
        points_m = np.nan_to_num(self.points_m[order], posinf=0, neginf=0)
        ranks = list(range(2, min(NEIGHBOURS + 1, len(order)) + 1))
        share = is_member[KDTree(points_m).query(points_m[is_member], ranks)[1]].mean()
        by_chance = (len(holes) - 1) / (len(order) - 1)
        return bool(share >= by_chance + (1 - by_chance) / CLUSTERING_PARTS)


def runs_of(beds: Sequence[Bed]) -> list[Bed]:
    """One hole's `beds` without those that have no name, and with neighbours of one name joined."""
    runs: list[Bed] = []
    for bed in beds:
        if runs and runs[-1].name == bed.name:
            runs[-1] = runs[-1].joined(bed)
        elif bed.name:
            runs.append(bed)
    return runs


def is_subsequence(part: Sequence[object], whole: Sequence[object]) -> bool:
    """Whether the elements of `part` all occur in `whole` in the same order, perhaps with others between.

    >>> is_subsequence("ac", "abc"), is_subsequence("ca", "abc")
    (True, False)
    """
    rest = iter(whole)
    return all(element in rest for element in part)
