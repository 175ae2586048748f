"""Adding, naming and deleting horizons."""

from pathlib import Path
from typing import Any

from gprmap.core.errors import InputError
from gprmap.inputs.lines.picks import NAMED, of_horizon, write_picks
from gprmap.inputs.settings import horizon_key
from gprmap.server.edit_files import save_settings, saved_picks
from gprmap.server.history import undoable
from gprmap.server.open_survey import OpenSurvey, open_survey

Shown = list[dict[str, Any]]  # the horizons as `line_horizons` gave them
LOGGED = "This horizon is a logged interface. Rename or join its layers in the grouping, under Ties."


@undoable
def add_horizon(folder: str, name: str, shown: Shown) -> str:
    """Add a horizon with no picks yet.

    Args:
        folder: The survey.
        name: The horizon's.
        shown: The horizons that the user sees.
    """
    opened, _ = with_named_horizons(folder, None, shown)
    _check_is_free(opened, name)
    save_settings(Path(folder), [(["horizons", name], {})])
    is_marker = opened.survey.holes.strata.soils or opened.survey.baseline
    return (
        f'"{name}" is added. Pick it now.'
        + " It is a marker: it gets depths, and the logs still make the layers." * bool(is_marker)
    )


@undoable
def rename_horizon(folder: str, horizon: int | str, name: str, shown: Shown) -> str:
    """Give a horizon another name.

    Args:
        folder, name, shown: As for `add_horizon`.
        horizon: Its key among those shown.
    """
    opened, horizon = with_named_horizons(folder, horizon, shown)
    horizons, (picks, path) = opened.survey.settings.horizons or {}, saved_picks(opened)
    if not isinstance(horizon, str) or horizon not in horizons:
        raise InputError(LOGGED)
    if horizon_key(name) != horizon_key(horizon):
        _check_is_free(opened, name)
    kept = horizons[horizon].model_dump(exclude_none=True)
    save_settings(Path(folder), [(["horizons", horizon], None), (["horizons", name], kept)])
    if of_horizon(picks, horizon).any():
        write_picks(Path(folder), path, picks.replace({"horizon": {horizon: name}}), opened.survey.numbering)
    return f'It is now called "{name}".'


@undoable
def delete_horizon(folder: str, horizon: int | str, shown: Shown) -> str:
    """Delete a horizon from all lines, with its picks.

    Args:
        folder, horizon, shown: As for `rename_horizon`.
    """
    opened, horizon = with_named_horizons(folder, horizon, shown)
    horizons, (picks, path) = opened.survey.settings.horizons or {}, saved_picks(opened)
    if not isinstance(horizon, str) or horizon not in horizons:
        raise InputError(LOGGED)
    # An empty table must stay, or the automatic reflectors would come back.
    save_settings(Path(folder), [(["horizons", horizon], None) if len(horizons) > 1 else (["horizons"], {})])
    if of_horizon(picks, horizon).any():
        write_picks(Path(folder), path, picks[~of_horizon(picks, horizon)], opened.survey.numbering)
    return f'"{horizon}" is deleted from all lines.'


def with_named_horizons(folder: str, horizon: int | str | None, shown: Shown) -> tuple[OpenSurvey, Any]:
    """Name the automatic horizons of a survey with no logs, so that the user's work no longer hangs on their numbers.

    Args:
        folder, shown: As for `add_horizon`.
        horizon: The key of the one that is being edited, if any.

    Returns:
        The survey, and that horizon's key in it.
    """
    opened = open_survey(folder)
    survey = opened.survey
    if survey.holes.strata.soils or survey.baseline or isinstance(horizon, str):
        return opened, horizon
    if survey.settings.horizons is not None:
        # An edit that was sent before the names came back still gives a number.
        if horizon is not None and _name(horizon) not in survey.settings.horizons:
            raise InputError("There is no horizon to pick. Add one first.")
        return opened, horizon and _name(horizon)
    picks, path = saved_picks(opened)
    reflectors_ns = {entry["key"]: entry["reflector_ns"] for entry in shown if entry["reflector_ns"]}
    numbers = sorted({*reflectors_ns, *picks.layer[picks.layer > 0], *filter(None, [horizon])})
    horizons = {_name(k): {"reflector_ns": reflectors_ns[k]} if k in reflectors_ns else {} for k in numbers}
    save_settings(Path(folder), [(["horizons"], horizons)])
    if len(picks):
        is_numbered = picks.layer > 0
        picks = picks.assign(horizon=picks.layer.map(_name).where(is_numbered, ""), layer=NAMED * is_numbered)
        write_picks(Path(folder), path, picks, survey.numbering)
    return open_survey(folder), horizon and _name(horizon)


def _name(number: int) -> str:
    return f"Horizon {number}"


def _check_is_free(opened: OpenSurvey, name: str) -> None:
    if horizon_key(name) in map(horizon_key, opened.survey.settings.horizons or ()):
        raise InputError(f'There is a horizon called "{name}" already. Choose another name.')
