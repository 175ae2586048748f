"""Problems and warnings about a survey, collected so that the user is told of them all at once."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from gprmap.core.errors import InputError

Result = TypeVar("Result")
NOTABLE_SHARE = 0.1  # of the stations or traces; a flaw in more of them gets a warning
MOST_NAMES = 6  # in one message; a longer list would hide what the message says
MOST_ALIKE = 3  # warnings of one kind that are each printed in full


@dataclass
class Notices:
    """The problems and warnings that have been collected so far."""

    problems: list[str] = field(default_factory=list)  # these stop a run
    skipped: dict[str, str] = field(default_factory=dict)  # why each skipped line cannot be used, by its name
    _subjects: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def attempt(self, read: Callable[..., Result], *arguments: Any) -> Result | None:
        """The result of calling `read` with `arguments`. An InputError is added to the problems, and gives None."""
        try:
            return read(*arguments)
        except InputError as error:
            self.problems += error.problems
            return None

    def warn(self, message: str, *subjects: str) -> None:
        """Note that `message` applies to the lines or holes in `subjects`. A repeated message is given only once."""
        self._subjects[message] += subjects

    def take(self, other: "Notices") -> None:
        """Add the problems and the warnings of the `other`."""
        self.problems += other.problems
        for message, subjects in other._subjects.items():
            self.warn(message, *subjects)

    def warnings(self) -> tuple[str, ...]:
        """Each message once, after the names of its subjects."""
        return tuple(f"{listed(names)}: {text}" if names else text for text, names in self._subjects.items())


def listed(names: list[str], most: int = MOST_NAMES) -> str:
    """The first `most` of the `names` with commas between them, and a count of the rest."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def condensed(warnings: Sequence[str]) -> list[str]:
    """The `warnings` shortened for reading. Of many that are alike, the first is kept and names the others' subjects.

    Warnings are alike if they differ only in their subject and their numbers.
    """
    kinds: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for warning in warnings:
        subject, _, text = warning.partition(": ")
        kinds[re.sub(r"\d+(\.\d+)?", "#", text.replace(subject, "")) or warning].append((subject, warning))
    texts = []
    for alike in kinds.values():
        if len(alike) <= MOST_ALIKE:
            texts += [warning for _, warning in alike]
        else:
            (_, first_warning), *others = alike
            texts.append(f"{first_warning} Likewise {listed([subject for subject, _ in others])}.")
    return texts
