"""What is wrong with the tables, gathered so that the user sees all of it at once."""

import json
from dataclasses import dataclass, field

from gprmap.core.errors import InputError

MOST_PROBLEMS = 1000  # more are one mistake, made in every row


@dataclass(frozen=True)
class Findings:
    """Problems, which stop a run, and warnings, which do not. Readers add to its lists."""

    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # For each section of survey.toml, the lines that would answer some problems, and the last of those problems.
    _answers: dict[str, tuple[list[str], str]] = field(default_factory=dict)

    def ask(self, problem: str, section: str, *lines: str) -> None:
        """Add a problem that the user can settle in survey.toml.

        Args:
            problem: What is wrong, and where.
            section: The section of survey.toml that settles it, or "" for the top level.
            lines: The lines of TOML to put there.
        """
        self.problems.append(problem)
        earlier = self._answers.get(section, ([], ""))[0]
        is_repeat = "\n".join(lines) in "\n".join(earlier)
        self._answers[section] = (earlier if is_repeat else [*earlier, *lines], problem)

    def listed_problems(self) -> list[str]:
        """The problems as they are shown. TOML allows a section once, so all its lines come together."""
        texts = {problem: problem for problem in self.problems}
        for section, (lines, problem) in self._answers.items():
            place = "to survey.toml" if section else "at the top of survey.toml"
            texts[problem] += "\n    ".join([f"\n  Add {place}:", *[f"[{section}]"] * bool(section), *lines])
        problems = list(texts.values())
        if len(problems) > MOST_PROBLEMS:
            problems[MOST_PROBLEMS:] = [f"The tables have {len(problems) - MOST_PROBLEMS:,} more problems."]
        return problems

    def raise_problems(self) -> None:
        """Raise all the problems in one InputError, if there are any."""
        if self.problems:
            raise InputError(*self.listed_problems())


def quoted(text: object) -> str:
    """The `text` as a TOML string, with its quotes."""
    return json.dumps(str(text), ensure_ascii=False)
