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
    return export_layout(None, shapes, obstacles, clearance_m, spacing, **design)


def export_layout(
    out: str | None,
    shapes: dict[str, Any],
    obstacles: dict[str, Any] | None,
    clearance_m: float,
    spacing: str,
    **design: Any,
) -> dict[str, Any]:
    """A method of its own, so that a later preview never takes its place in the plugin's queue."""
    barred = sent_shapes("The obstacles", obstacles) if obstacles else None
    plan = make_plan(
        sent_shapes("The plan", shapes), Design(parse_spacings(spacing), **design), barred, clearance_m, None
    )
    return {**describe(plan), "files": write_survey_folder(plan, Path(out)) if out else []}


def next_holes(
    results: str, n_holes: int, obstacles: dict[str, Any] | None, clearance_m: float, out: str | None
) -> dict[str, Any]:
    """Where more holes would help most."""
    barred = sent_shapes("The obstacles", obstacles) if obstacles else None
    return suggest_holes(Path(results), n_holes, barred, clearance_m, Path(out) if out else None)
