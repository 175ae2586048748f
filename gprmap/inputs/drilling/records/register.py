"""The holes that logs and samples may name, and the hole of each of their rows."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from gprmap.core.arrays import Flags, Floats
from gprmap.inputs.drilling.records.columns import HOLE
from gprmap.inputs.tables import Table
from gprmap.inputs.text.names import did_you_mean, name_key

DITTO = frozenset(('"', "''", "〃", "ditto", "do.", "同上", "то же", "dito", "idem", "as above"))


@dataclass(frozen=True, eq=False)
class Register:
    """The names of the holes table, by their `name_key`.

    `source` is None where that table could not be read. Then no name is reported as unknown.
    """

    source: str | None = None
    placed: dict[str, str] = field(default_factory=dict)  # as the holes table spells them
    unplaced: frozenset[str] = frozenset()  # those that it lists without a position

    @cached_property
    def by_parts(self) -> dict[tuple[str, ...], str]:
        """Each name by its letters and digits, so that BH 1, BH-1 and BH1 are one hole.

        Names that would share an entry are left out.
        """
        uses = Counter(map(_parts, self.placed.values()))
        return {_parts(name): name for name in self.placed.values() if uses[_parts(name)] == 1 and _parts(name)}

    def spelt(self, name: str) -> str:
        """The `name` as the holes table spells it, if that has a position for it; else as it is."""
        return self.placed.get(name_key(name), name) if name in self else self.by_parts.get(_parts(name), name)

    def __contains__(self, name: str) -> bool:
        return name_key(name) in self.placed or name_key(name) in self.unplaced


def holes_of_rows(table: Table, rows: Flags, depth_m: Floats, register: Register) -> list[str]:
    """The hole of each row, as the holes table spells it.

    A name that is typed once holds for the rows under it, as long as they go deeper.

    Args:
        table: That of the logs or the samples.
        rows: Flags those that must name a known hole. Each that does not is reported.
        depth_m: Of each row; NaN where it has none.
        register: The known holes.
    """
    names, deepest_m = table.names(HOLE), -np.inf
    for index, name in enumerate(names):
        is_blank = not name or name.casefold() in DITTO
        if is_blank and index and not depth_m[index] < deepest_m:
            names[index] = names[index - 1]
        deepest_m = np.fmax(deepest_m if is_blank else -np.inf, depth_m[index])
    names = [register.spelt(name) for name in names]
    for index in np.flatnonzero(rows).tolist():
        name, key = names[index], name_key(names[index])
        if not name:
            table.report(index, "the hole is not named. Fill it in, or delete the row.")
        elif key in register.unplaced:
            table.report(index, f'hole "{name}" has no position in {register.source}. Add it there.')
        elif register.source and key not in register.placed:
            table.report(index, f'hole "{name}" is not in {register.source}. {_remedy(name, register)}')
    return names


def _parts(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\d+|[^\W\d_]+|[^\w\s./-]", name_key(name)))


@lru_cache(maxsize=256)
def _remedy(name: str, register: Register) -> str:
    return did_you_mean(name, register.placed.values()) or "Add it there, or correct the name."
