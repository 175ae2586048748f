"""What is wrong with the tables, gathered so that the user sees all of it at once."""

from dataclasses import dataclass, field

from gprmap.errors import InputError


@dataclass(frozen=True)
class Findings:
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))
