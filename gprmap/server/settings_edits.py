"""Changes to a survey's settings: of the whole survey, of one line, of time zero, and of the grouping."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gprmap.core.errors import InputError
from gprmap.inputs.settings import Processing
from gprmap.inputs.text.soil_descriptions import soil_key
from gprmap.server.carrying import carry_marks
from gprmap.server.edit_files import Change, save_settings
from gprmap.server.fit_edits import move_gather_axes
from gprmap.server.history import undoable
from gprmap.server.open_survey import OpenSurvey, open_survey

SAVED = "Saved to survey.toml."


@undoable
def change_settings(folder: str, changes: Sequence[Change]) -> str:
    """Make these `changes` to the settings of the survey `folder`."""
    return _changed(open_survey(folder), changes)


@undoable
def change_line(folder: str, line: str, values: dict[str, Any], is_for_all: bool) -> str:
    """Change the settings of one recording.

    Args:
        folder: The survey.
        line: The recording's name.
        values: By the key of a line's settings. None goes back to the automatic value.
        is_for_all: Those of the processing then hold for every line, in place of any line's own.
    """
    opened = open_survey(folder)
    if values.get("reversed") and opened.line(line).track.source == "gps":
        raise InputError(
            "GPS places every trace of this line, whichever way it was walked, so there is nothing to reverse."
        )
    was_used, message = line not in opened.survey.skipped, _changed(opened, _scoped(opened, line, values, is_for_all))
    if was_used and not values.get("skip") and (why := open_survey(folder).survey.skipped.get(line)):
        raise InputError(why)
    return message


@undoable
def move_time_zero(folder: str, line: str, later_ns: float, is_for_all: bool) -> str:
    """Move time zero in the record. Each trace keeps its own shift, unless one time is set for them all.

    Args:
        folder, line, is_for_all: As for `change_line`.
        later_ns: By how much.
    """
    opened = open_survey(folder)
    if gather := opened.find_gather(line):
        move_gather_axes(opened, gather, later_ns)
        return SAVED
    moved = opened.line(line)
    if moved.plate or "time_zero" not in moved.recipe.steps:
        raise InputError(
            "Its time zero is the ground's own echo." if moved.plate else "Switch the step Time zero on first."
        )
    values = {"pulse_delay_ns": round(moved.recipe.pulse_delay_ns + later_ns, 3)}
    if moved.recipe.time_zero_ns is not None or values["pulse_delay_ns"] < 0:
        values = {"time_zero_ns": round(moved.usual_zero_ns + later_ns, 3)}
    return _changed(opened, _scoped(opened, line, values, is_for_all))


@undoable
def regroup(folder: str, grouping: dict[str, str]) -> str:
    """Put descriptions of the logs of the survey `folder` into other layers. The `grouping` is as in the settings."""
    opened, keys = open_survey(folder), {soil_key(text) for text in grouping}
    if opened.survey.baseline:
        raise InputError("A repeat survey keeps the layers of its baseline. Change them there, and run that again.")
    earlier = [(["grouping", text], None) for text in opened.survey.settings.grouping or () if soil_key(text) in keys]
    message = _changed(opened, [*earlier, *((["grouping", text], name.strip()) for text, name in grouping.items())])
    now = {soil_key(text): soil_key(name) for text, name in open_survey(folder).survey.holes.grouping.items()}
    is_overruled = any(now.get(soil_key(text)) != soil_key(name) for text, name in grouping.items())
    if is_overruled and any(path.stem.casefold() == "grouping" for path in opened.files):
        raise InputError('The table "grouping" in the survey folder comes before the settings. Change it there.')
    return f"{message} The layers are now: {', '.join(open_survey(folder).survey.holes.strata.soils) or 'none'}."


def _scoped(opened: OpenSurvey, line: str, values: dict[str, Any], is_for_all: bool) -> list[Change]:
    changes: list[Change] = []
    for key, value in values.items():
        if is_for_all and key in Processing.model_fields and not opened.find_gather(line):
            names = [name for name in opened.survey.settings.lines if not opened.find_gather(name)]
            changes += [(["processing", key], value), *((["lines", name, key], None) for name in names)]
        else:
            changes.append((["lines", line, key], value))
    return changes


def _changed(before: OpenSurvey, changes: Sequence[Change]) -> str:
    folder = Path(before.survey.folder)
    save_settings(folder, changes)
    return " ".join([SAVED, *carry_marks(before, open_survey(folder))])
