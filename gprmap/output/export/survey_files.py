"""Writing a run's sections, figures and reports."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from gprmap.core.saving import netcdf_bytes, upright
from gprmap.core.work import Workers
from gprmap.estimation.resistivity.patterns import moisture_part
from gprmap.inputs.lines.line import Line
from gprmap.layers.layer import Basis, Layer, Losses, bases_of
from gprmap.layers.quantities import Quantity
from gprmap.mapping.findings import Findings
from gprmap.output.colours import Scale, colour_scales
from gprmap.output.contents.line_grounds import line_grounds
from gprmap.output.contents.section import LineGround, build_section
from gprmap.output.figures.figure_parts import Drawing, draw
from gprmap.output.figures.section_figure import LoggedHole, section_figure
from gprmap.output.figures.survey_figures import draw_figures, survey_figures
from gprmap.output.report.survey_report import survey_report
from gprmap.output.report.writing import write_reports
from gprmap.survey.survey import Survey


def write_sections_and_reports(folder: Path, findings: Findings, summary: dict[str, Any], workers: Workers) -> None:
    """Write a run's sections, figures and reports.

    Args:
        folder: It has none of them yet.
        findings: The run's results.
        summary: From `summarise`. The reports quote it; it is not written here.
        workers: They build the sections and draw the figures.
    """
    scales = colour_scales(findings)
    sections = _write_sections(folder / "sections", findings, scales, workers)
    figures = draw_figures(folder / "figures", survey_figures(findings), workers)
    workers.tell("Writing reports", 0, 1)
    write_reports(folder, survey_report(findings, summary, figures, sections))
    workers.tell("Writing reports", 1, 1)


def _write_sections(
    folder: Path, findings: Findings, scales: dict[Quantity, Scale], workers: Workers
) -> dict[str, Drawing]:
    """Write each line's section as NetCDF and PNG. Returns the drawings without their PNG, but for channels'."""
    survey, notes = findings.survey, _panel_notes(findings.ground.layers)
    grounds = line_grounds(survey, findings.evidence, findings.tracking, findings.ground)
    is_upright = survey.settings.output is not None and survey.settings.output.netcdf == "upright"
    arguments = [
        (line, ground, survey.frame.crs, _logged_holes(survey, line.name), scales, notes, is_upright)
        for line, ground in grounds
    ]
    folder.mkdir()
    stems, drawings = survey.file_stems, {}
    for number, (netcdf, drawing) in workers.as_completed("Drawing sections", _section_files, arguments):
        name = grounds[number][0].name
        (folder / f"{stems[name]}.nc").write_bytes(netcdf)
        (folder / f"{stems[name]}.png").write_bytes(drawing.png)
        drawings[name] = replace(drawing, png=b"")  # only the smaller picture is held for the reports
    return {line.name: drawings[line.name] for line in survey.lines}


def _logged_holes(survey: Survey, name: str) -> list[LoggedHole] | None:
    """The holes beside one line or channel, or None if the survey has no logs."""
    holes = survey.holes
    if not holes.strata.soils:
        return None
    beside = survey.holes_beside(name)
    return [
        LoggedHole(holes.names[hole], distance_m, bottom_m[np.isfinite(bottom_m)], holes.water_level_m[hole])
        for hole, distance_m, bottom_m in zip(
            beside.hole, beside.distance_m, holes.strata.bottom_m[beside.hole], strict=True
        )
    ]


def _panel_notes(layers: list[Layer]) -> dict[str, str]:
    """What each panel of a section's figure rests on, by the name of its variable."""
    measured = [layer for layer in layers if layer.basis.is_measured]
    return {
        "amplitude": f"depths from {bases_of(layers)}",
        "permittivity": f"from {bases_of(measured)}",
        "water_content": "from " + ", ".join(dict.fromkeys(map(_water_source, measured))),
        "resistivity": _resistivity_note(layers),
    }


def _resistivity_note(layers: list[Layer]) -> str:
    """Short, since it must fit over the panel. The report's chapter on resistivity says more."""
    parts = []
    for number, layer in enumerate(layers, 1):
        if layer.losses is Losses.ZONES:
            return f"from {layer.losses}"
        if layer.has_resistivity:
            source = "measured" if layer.losses.is_measured else "by radar"
            share = moisture_part(layer).share
            words = source + f", {share:.0%} follows the water" * bool(share >= 0)
            parts.append(f"layer {number}: {words if layer.has_resistivity_pattern else f'one level, {source}'}")
    return "; ".join(parts)


def _water_source(layer: Layer) -> str:
    if layer.basis is Basis.SAMPLES:
        return layer.basis.value
    return "each soil's calibration" if layer.calibration.is_fitted else "Topp's curve, uncalibrated"


def _section_files(
    line: Line,
    ground: LineGround,
    crs: CRS,
    holes: list[LoggedHole] | None,
    scales: dict[Quantity, Scale],
    notes: dict[str, str],
    is_upright: bool,
) -> tuple[bytes, Drawing]:
    """One worker's task: the content of a line's NetCDF file, and its figure."""
    section = build_section(line, ground, crs, scales)
    drawing = draw(section_figure, section, holes, scales, "topography" in line.recipe.steps, notes)
    return netcdf_bytes(upright(section, "distance") if is_upright else section), drawing
