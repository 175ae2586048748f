"""What is wrong with the tables, gathered so that the user sees all of it at once."""

import json
from dataclasses import dataclass, field

from gprmap.core.errors import InputError

MOST_PROBLEMS = 1000  # more are one mistake, made in every row


@dataclass(frozen=True)
class Findings:
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # For each section of survey.toml, the lines that would answer some problems, and the last of those problems.
    _answers: dict[str, tuple[list[str], str]] = field(default_factory=dict)

    def ask(self, problem: str, section: str, *lines: str) -> None:
        """A problem that `lines` would settle, under this section of survey.toml. The top level is ""."""
        self.problems.append(problem)
        earlier = self._answers.get(section, ([], ""))[0]
        is_repeat = "\n".join(lines) in "\n".join(earlier)
        self._answers[section] = (earlier if is_repeat else [*earlier, *lines], problem)

    def listed_problems(self) -> list[str]:
        """TOML allows a section once, so all its lines are shown together."""
        texts = {problem: problem for problem in self.problems}
        for section, (lines, problem) in self._answers.items():
            place = "to survey.toml" if section else "at the top of survey.toml"
            texts[problem] += "\n    ".join([f"\n  Add {place}:", *[f"[{section}]"] * bool(section), *lines])
        problems = list(texts.values())
        if len(problems) > MOST_PROBLEMS:
            problems[MOST_PROBLEMS:] = [f"The tables have {len(problems) - MOST_PROBLEMS:,} more problems."]
        return problems

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*self.listed_problems())


def quoted(text: object) -> str:
    """As a TOML string."""
    return json.dumps(str(text), ensure_ascii=False)
