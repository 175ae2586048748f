"""A survey folder as it is now. It is read again whenever a file in it has changed."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from gprmap.core.errors import InputError
from gprmap.core.reuse import files_stamp
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.recordings import Recording
from gprmap.inputs.project.folder import input_files
from gprmap.server.protocol import shared
from gprmap.survey.reading import survey_and_problems
from gprmap.survey.survey import Survey


@dataclass(frozen=True, eq=False)
class OpenSurvey:
    """One with problems can still be looked at."""

    survey: Survey
    problems: tuple[str, ...]
    files: list[Path]

    @property
    def names(self) -> list[str]:
        """Of all its recordings: the lines and their channels, the gathers, and those that are not used."""
        survey = self.survey
        return [*survey.hosts, *(gather.name for gather in survey.gathers), *survey.skipped]

    def find_line(self, name: str) -> Line | None:
        """The line or channel of this `name`, if it is used."""
        return next((line for line in self.survey.recorded_lines if line.name == name), None)

    def find_gather(self, name: str) -> Recording | None:
        """The gather of this `name`, if it is one."""
        return next((gather for gather in self.survey.gathers if gather.name == name), None)

    def line(self, name: str) -> Line:
        """The line or channel of this `name`. For any other recording, an InputError says why it is none."""
        if line := self.find_line(name):
            return line
        why = "It is a gather." if self.find_gather(name) else self.survey.skipped.get(name, "It is not in the folder.")
        raise InputError(f"{name} is not used as a line. {why}")


def open_survey(folder: str | Path) -> OpenSurvey:
    """The survey in `folder`. The result is shared, so it must not be changed."""
    files = input_files(Path(folder).absolute())
    return _opened(Path(folder).absolute(), tuple(files), files_stamp(files))


@lru_cache(maxsize=3)
def _opened(folder: Path, files: tuple[Path, ...], _stamp: str) -> OpenSurvey:
    survey, problems = survey_and_problems(folder, None, replace(shared.workers, progress=None), None, None, False)
    return OpenSurvey(survey, tuple(problems), list(files))
