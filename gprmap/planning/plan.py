"""A plan: lines, holes and sample depths."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import shapely
from pyproj import CRS

from gprmap.inputs.project.control_points import ControlPoint, tie_grid
from gprmap.inputs.project.datums import ballpark_warning
from gprmap.inputs.project.frame import LOCAL, Frame, choose_frame
from gprmap.planning.design import Design
from gprmap.planning.holes import Stakes, lay_holes, sample_depths_m
from gprmap.planning.lines import SHORTEST_M, Lines, lay_lines, long_axis_deg, name_drawn_lines
from gprmap.planning.second_separation import SecondSeparation, second_separation
from gprmap.planning.shapes import Shapes, frame_for, keep_out, polygon_union, projected


@dataclass(frozen=True)
class Plan:
    """Where to survey, drill and sample. Positions are in the frame's CRS."""

    frame: Frame
    bearing_deg: float | None  # None for drawn lines
    lines: Lines
    holes: Stakes
    sample_depths_m: list[float]
    warnings: list[str]
    second_separation: SecondSeparation
    control_points: list[ControlPoint]


def make_plan(
    shapes: Shapes,
    design: Design,
    obstacles: Shapes | None,
    clearance_m: float,
    crs: CRS | None,
    control_points: Sequence[ControlPoint] = (),
) -> Plan:
    """Lay out the lines, holes and samples of a survey.

    Args:
        shapes: Polygons to fill with lines. If there are no polygons, its lines are kept as they were drawn.
        design: The spacings and the bearing.
        obstacles: What the lines and holes keep out of, if anything.
        clearance_m: How far they keep from the obstacles.
        crs: The CRS that is wanted for the plan. None for that of the shapes.
        control_points: They tie that CRS to GPS.
    """
    tie = tie_grid(list(control_points), crs or shapes.crs) if control_points else None
    frame = frame_for(shapes, crs)
    if tie:
        middle = shapely.get_coordinates(shapes.geometries).mean(axis=0)
        frame = replace(choose_frame(tie.crs, [(middle[0], middle[1], shapes.crs)]), untied=crs or shapes.crs)
    geometries, barred = projected(shapes, frame), keep_out(obstacles, clearance_m, frame)
    area = polygon_union(geometries)
    if area.is_empty:
        bearing_deg, lines = None, name_drawn_lines(shapes.source, geometries, shapes.names)
    else:
        bearing_deg = long_axis_deg(area) if design.bearing_deg is None else design.bearing_deg % 360
        lines = lay_lines(area, barred, bearing_deg + frame.turn_deg, design)
    blocked = [name for name, line in lines.items() if line.intersection(barred).length > SHORTEST_M]
    warnings = [f"These lines run through an obstacle: {', '.join(blocked)}."] if blocked else []
    if frame.is_local:
        warnings.append("A local grid has no longitudes, so there is no GPX or KML. Stake out from the tables.")
    else:
        warnings += (
            [tie.words]
            if tie
            else ballpark_warning(frame.given, *frame.degrees_of(shapely.get_coordinates(geometries)[0]))
        )
    holes = lay_holes(lines, barred, design.hole_spacing_m)
    second = second_separation(design.interface_depth_m or design.hole_depth_m / 2, design.antenna_mhz)
    return Plan(frame, bearing_deg, lines, holes, sample_depths_m(design), warnings, second, tie.points if tie else [])


def crs_text(frame: Frame) -> str:
    """The CRS of `frame` as survey.toml and the plugin write it: a code such as EPSG:2056, or "local"."""
    return LOCAL if frame.is_local else frame.crs.to_string()


def describe(plan: Plan) -> dict[str, Any]:
    """The totals, lines, holes and warnings of `plan`, as JSON data."""
    return {
        "crs": crs_text(plan.frame),
        "bearing_deg": plan.bearing_deg,
        "length_m": sum(line.length for line in plan.lines.values()),
        "n_lines": len(plan.lines),
        "n_holes": len(plan.holes),
        "n_samples": len(plan.holes) * len(plan.sample_depths_m),
        "lines": [
            {"line": name, "length_m": line.length, "points": shapely.get_coordinates(line).tolist()}
            for name, line in plan.lines.items()
        ],
        "holes": [{"hole": name, "x": point.x, "y": point.y} for name, point in plan.holes.items()],
        "second_separation": asdict(plan.second_separation),
        "warnings": plan.warnings,
    }
