"""The plan as the QGIS plugin asks for it."""

from pathlib import Path
from typing import Any

from gprmap.planning.design import Design, parse_spacings
from gprmap.planning.field_files import write_survey_folder
from gprmap.planning.next_holes import suggest_holes
from gprmap.planning.plan import describe, make_plan
from gprmap.planning.shapes import sent_shapes


def preview_layout(
    shapes: dict[str, Any], obstacles: dict[str, Any] | None, clearance_m: float, spacing: str, **design: Any
) -> dict[str, Any]:
    """The plan as JSON data, with nothing written.

    Args:
        shapes: Polygons to fill with lines, or lines to keep as drawn, as {"crs", "wkt", "names"}.
        obstacles: What the lines and holes keep out of, in the same form. None for nothing.
        clearance_m: How far they keep from the obstacles.
        spacing: The line spacing as the user typed it: one number of metres, or each gap in turn.
        design: The other fields of a `Design`.
    """
    return export_layout(None, shapes, obstacles, clearance_m, spacing, **design)


def export_layout(
    out: str | None,
    shapes: dict[str, Any],
    obstacles: dict[str, Any] | None,
    clearance_m: float,
    spacing: str,
    **design: Any,
) -> dict[str, Any]:
    """Write a survey folder for the field. Returns the plan as JSON data, with the names of the files.

    This is a separate method because a request in the plugin's queue is replaced by a later one for the same method. A
    preview must never replace an export.

    Args:
        out: The folder to write. With None, nothing is written.
        shapes, obstacles, clearance_m, spacing, design: As for `preview_layout`.
    """
    barred = sent_shapes("The obstacles", obstacles) if obstacles else None
    plan = make_plan(
        sent_shapes("The plan", shapes), Design(parse_spacings(spacing), **design), barred, clearance_m, None
    )
    return {**describe(plan), "files": write_survey_folder(plan, Path(out)) if out else []}


def next_holes(
    results: str, n_holes: int, obstacles: dict[str, Any] | None, clearance_m: float, out: str | None
) -> dict[str, Any]:
    """Where more holes would help most, as JSON data.

    Args:
        results: The folder that a run wrote.
        n_holes: How many to suggest.
        obstacles: What the holes keep out of, as {"crs", "wkt", "names"}. None for nothing.
        clearance_m: How far they keep from the obstacles.
        out: A folder for the holes as a table, GPX and KML. With None, nothing is written.
    """
    barred = sent_shapes("The obstacles", obstacles) if obstacles else None
    return suggest_holes(Path(results), n_holes, barred, clearance_m, Path(out) if out else None)
