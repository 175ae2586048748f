"""Which figures a run draws, and saving them."""

from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from gprmap.core.work import Workers
from gprmap.inputs.project.frame import is_turned
from gprmap.layers.quantities import (
    BOTTOM,
    RESISTIVITY,
    WATER_CONTENT,
    WATER_STORAGE,
    WATER_TABLE_DEPTH,
    WATER_TABLE_ELEVATION,
)
from gprmap.mapping.findings import Findings
from gprmap.output.colours import Scale, map_scales
from gprmap.output.figures.echo_figure import echo_figure
from gprmap.output.figures.figure_parts import Drawing, draw
from gprmap.output.figures.hole_figures import calibration_figure, held_out_figure
from gprmap.output.figures.log_figure import log_figure
from gprmap.output.figures.map_figure import headline_figure, map_figure
from gprmap.output.figures.map_frame import Plan
from gprmap.output.figures.plan_figure import plan_figure

FigureTask = tuple[Any, ...]  # a function that makes a figure, and its arguments
TRACK_POINTS = 200  # of a line on a map; more would not show at the size of a page


def draw_figures(folder: Path, tasks: dict[str, FigureTask], workers: Workers) -> dict[str, Drawing]:
    """Draw figures in parallel, and save them as PNG. Returns the drawings by name.

    Args:
        folder: Made only if there is a figure.
        tasks: How to make each figure, by its file's name without the extension.
        workers: They do the drawing.
    """
    drawings = dict(zip(tasks, workers.map("Drawing figures", draw, list(tasks.values())), strict=True))
    for name, drawing in drawings.items():
        folder.mkdir(exist_ok=True)
        (folder / f"{name}.png").write_bytes(drawing.png)
    return drawings


def crs_name(crs: CRS) -> str:
    """The name of `crs`, with its code if it has one."""
    code = None if crs.is_engineering or crs.is_bound else crs.to_authority()
    return f"{crs.name} ({':'.join(code)})" if code else str(crs.name).replace("_", " ")


def survey_figures(findings: Findings) -> dict[str, FigureTask]:
    """How to make each figure of `findings` but the sections, by name."""
    scales = map_scales(findings)
    ground, tasks = findings.ground, _map_figures(findings, scales)
    if findings.echo_maps:
        crs = crs_name(findings.survey.frame.crs)
        tasks["echo_strength"] = (
            echo_figure,
            findings.echo_maps,
            crs,
            scales[findings.echo_maps.maps[0].subject.name],
            is_turned(findings.survey.frame.crs),
        )
    if len(findings.survey.holes.beds):
        tasks["logs"] = (log_figure, findings.survey.holes)
    ties = ground.ties
    soils = {soil: (pairs, ties.calibrations[soil]) for soil, pairs in ties.pairs.items() if len(pairs)} if ties else {}
    if soils:
        tasks["calibration"] = (calibration_figure, soils)
    tested = {
        f"Layer {number} ({layer.soil})": held_out
        for number, (layer, held_out) in enumerate(zip(ground.layers, ground.held_out, strict=False), 1)
        if np.isfinite(held_out.water.mean + held_out.measured_water.mean).any()
    }
    return tasks | ({"held_out": (held_out_figure, tested)} if tested else {})


def _map_figures(findings: Findings, scales: dict[str, Scale]) -> dict[str, FigureTask]:
    survey = findings.survey
    if findings.grid is None:
        return {}
    tracks_m = {
        line.name: line.track.points_at(np.linspace(line.track.start_m, line.track.end_m, TRACK_POINTS))
        for line in survey.lines
        if line.track.is_placed
    }
    plan = Plan(findings.grid, crs_name(survey.frame.crs), tracks_m, survey.holes.points_m, is_turned(survey.frame.crs))
    tasks: dict[str, FigureTask] = {"plan": (plan_figure, plan, survey.holes.names)}
    if not findings.maps:
        return tasks
    shown = [
        mapped
        for quantity in (WATER_CONTENT, WATER_STORAGE, WATER_TABLE_DEPTH, WATER_TABLE_ELEVATION, BOTTOM, RESISTIVITY)
        for mapped in findings.maps
        if mapped.subject.quantity is quantity and (mapped.subject.layer or mapped.subject.suffix in ("", "_topsoil"))
    ]
    layers = findings.ground.layers
    # One of these bottoms is only where the holes end, and the other is shown as the water table.
    levels = findings.ground.water_levels
    hidden = [(BOTTOM, len(layers))] * (not layers[-1].has_echo)
    hidden += [(BOTTOM, levels.layer + 1)] if levels and levels.layer is not None else []
    shown = [mapped for mapped in shown if (mapped.subject.quantity, mapped.subject.layer) not in hidden] or shown
    first = shown[0].subject
    site = findings.headlines[first.layer - 1] if first.quantity is WATER_CONTENT and first.layer else None
    zones = {"D": site.driest, "W": site.wettest} if site else {}
    marks = {letter: (zone.x, zone.y) for letter, zone in zones.items() if zone}
    return {
        "headline": (headline_figure, shown[0], plan, scales[first.name], marks),
        **tasks,
        **{mapped.subject.name: (map_figure, mapped, plan, scales[mapped.subject.name]) for mapped in shown},
    }
