"""What is found wrong while a survey is read, collected so that the user hears it all at once."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from gprmap.core.errors import InputError

Result = TypeVar("Result")
NOTABLE_SHARE = 0.1  # of the stations or traces; a flaw in more of them gets a warning
MOST_NAMES = 6
MOST_ALIKE = 3


@dataclass
class Notices:
    problems: list[str] = field(default_factory=list)  # these stop a run
    skipped: dict[str, str] = field(default_factory=dict)
    _subjects: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def attempt(self, read: Callable[..., Result], *arguments: Any) -> Result | None:
        try:
            return read(*arguments)
        except InputError as error:
            self.problems += error.problems
            return None

    def warn(self, message: str, *subjects: str) -> None:
        """Subjects are the lines or holes that it applies to. One message about many is said once."""
        self._subjects[message] += subjects

    def warnings(self) -> tuple[str, ...]:
        return tuple(f"{listed(names)}: {text}" if names else text for text, names in self._subjects.items())


def listed(names: list[str], most: int = MOST_NAMES) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def condensed(warnings: Sequence[str]) -> list[str]:
    """For reading: where many lines each have a warning of one kind, one stands for all."""
    kinds: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for warning in warnings:
        subject, _, text = warning.partition(": ")
        kinds[re.sub(r"\d+(\.\d+)?", "#", text.replace(subject, "")) or warning].append((subject, warning))
    return [
        text
        for alike in kinds.values()
        for text in (
            [warning for _, warning in alike]
            if len(alike) <= MOST_ALIKE
            else [f"{alike[0][1]} Likewise {listed([subject for subject, _ in alike[1:]])}."]
        )
    ]
