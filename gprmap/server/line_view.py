"""What the survey folder says of one recording: its settings, and the user's picks and fits on it."""

from dataclasses import asdict
from typing import Any

from gprmap.core.plain_data import plain
from gprmap.horizons.corrections import corrections_of
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.picks import NAMED
from gprmap.server.open_survey import OpenSurvey, open_survey
from gprmap.server.radar_view import gather_picture


def describe_line(folder: str, line: str) -> dict[str, Any]:
    """As JSON data, for the recording that is called `line` in the survey `folder`.

    Its "given" settings are those in survey.toml, and the "used" ones are what a run would take.
    """
    opened = open_survey(folder)
    survey, used, gather = opened.survey, opened.find_line(line), opened.find_gather(line)
    given = survey.line_settings(line).model_dump(mode="json", exclude_defaults=True)
    picks = [
        {"horizon": name if layer == NAMED else layer}
        | {part: values.tolist() for part, values in asdict(corrections_of(rows)).items()}
        for (layer, name), rows in survey.picks[survey.picks.line == line].groupby(["layer", "horizon"])
    ]
    description = {
        "line": line,
        "kind": "line" if used else "gather" if gather else "unused",
        "given": survey.settings.processing.model_dump(mode="json", exclude_none=True) | given,
        "own_keys": list(given),
        "used": _line_values(used) if used else _gather_values(opened, line),
        "picks": picks,
        "fits": survey.fits[survey.fits.line == line].to_dict("records"),
        "problems": opened.problems,
    }
    return plain(description)


def _line_values(line: Line) -> dict[str, Any]:
    whole = line.whole_track
    return asdict(line.recipe) | {
        "antenna_mhz": line.antenna.frequency_mhz,
        "separation_m": line.antenna.separation_m,
        "trace_spacing_m": whole.length_m / (len(whole.distance_m) - 1),
        "trim_m": [line.track.start_m, line.track.end_m],
        "positions": whole.source,
    }


def _gather_values(opened: OpenSurvey, name: str) -> dict[str, Any]:
    """None are known of a recording that is not used."""
    gather = opened.find_gather(name)
    if gather is None or not gather.header.trace_spacing_m:
        return {}
    picture = gather_picture(opened, gather)
    return {
        "antenna_mhz": gather.antenna.frequency_mhz,
        "separation_m": picture.profile.distance_m[0],
        "trace_spacing_m": picture.step_scale * abs(gather.header.trace_spacing_m),
        "time_zero_ns": picture.time_zero_ns,
    }
