"""What the plugin's panel shows of a survey folder."""

from typing import Any

import numpy as np
import shapely

from gprmap.core.plain_data import plain
from gprmap.inputs.text.soil_descriptions import soil_key
from gprmap.output.contents.tables import TRACK_TOLERANCE_M
from gprmap.planning.plan import crs_text
from gprmap.server.open_survey import OpenSurvey, open_survey


def describe_survey(folder: str) -> dict[str, Any]:
    """The settings of the survey `folder`, its recordings, the descriptions in its logs, and its places."""
    opened = open_survey(folder)
    survey = opened.survey
    return {
        "name": survey.name,
        "settings": survey.settings.model_dump(mode="json"),
        "recordings": opened.names,
        "gathers": [gather.name for gather in survey.gathers],
        "unused": list(survey.skipped),
        "places": _places(opened),
        "descriptions": _descriptions(opened),
    }


def _places(opened: OpenSurvey) -> dict[str, Any]:
    """The lines, the gathers and the holes that have coordinates."""
    survey, lines = opened.survey, []
    for line in (line for line in survey.recorded_lines if line.track.is_placed):
        track = shapely.LineString(line.track.points_m[np.argsort(line.track.distance_m, kind="stable")])
        lines.append({"line": line.name, "points": shapely.get_coordinates(track.simplify(TRACK_TOLERANCE_M)).tolist()})
    beside = survey.holes.beside.drop_duplicates("hole").set_index("hole").line
    holes = [
        {"hole": name, "x": x, "y": y, "line": beside.get(number)}
        for number, (name, (x, y)) in enumerate(zip(survey.holes.names, survey.holes.points_m, strict=True))
    ]
    gathers = [{"gather": name, "x": at["x"], "y": at["y"]} for name, at in survey.gather_places.items()]
    places = {"crs": crs_text(survey.frame), "lines": lines, "holes": holes}
    # Eight digits would round a northing to a decimetre, so the coordinates are not made plain.
    return places | {"gathers": [gather for gather in gathers if np.isfinite(float(gather["x"]))]}


def _descriptions(opened: OpenSurvey) -> list[dict[str, Any]]:
    """Each description in the logs, from the top, with its layer's name and its number of beds."""
    holes = opened.survey.holes
    beds = holes.beds.groupby(holes.beds.description.map(soil_key)).top_m
    counts, tops_m = beds.size(), beds.median()
    return [
        plain({"description": text, "layer": holes.grouping[text], "n_beds": counts.get(soil_key(text), 0)})
        for text in sorted(holes.grouping, key=lambda text: tops_m.get(soil_key(text), np.inf))
    ]
