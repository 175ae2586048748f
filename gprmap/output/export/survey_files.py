"""Writing every file of a run."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from gprmap.calibration.saved import calibration_text
from gprmap.core.saving import csv_bytes, netcdf_bytes
from gprmap.core.work import Workers
from gprmap.inputs.lines.line import Line
from gprmap.inputs.project.settings_file import settings_text
from gprmap.layers.column import columns_of
from gprmap.layers.layer import Basis, Layer, Losses, bases_of
from gprmap.layers.quantities import Quantity
from gprmap.mapping.findings import Findings
from gprmap.output.colours import Scale, colour_scales
from gprmap.output.contents.section import LineGround, build_section
from gprmap.output.contents.tables import station_table, with_coordinates
from gprmap.output.contents.used_settings import used_settings
from gprmap.output.export.geopackage import write_geopackage
from gprmap.output.export.geotiff import write_map
from gprmap.output.figures.figure_parts import Drawing, draw
from gprmap.output.figures.section_figure import LoggedHole, section_figure
from gprmap.output.figures.survey_figures import draw_figures, survey_figures
from gprmap.output.report.survey_report import survey_report
from gprmap.output.report.writing import write_reports


def write_results(folder: Path, findings: Findings, summary: dict[str, Any], workers: Workers) -> None:
    scales = colour_scales(findings)
    sections = _write_sections(folder / "sections", findings, scales, workers)
    write_data = partial(_write_data, folder, findings, scales)
    figures = draw_figures(folder / "figures", survey_figures(findings, scales), workers, meanwhile=write_data)
    workers.tell("Writing reports", 0, 1)
    write_reports(folder, survey_report(findings, summary, figures, sections))
    workers.tell("Writing reports", 1, 1)


def _write_data(folder: Path, findings: Findings, scales: dict[Quantity, Scale]) -> None:
    if findings.grid and findings.maps:
        (folder / "maps").mkdir()
        for mapped in findings.maps:
            scale = scales[mapped.subject.quantity]
            write_map(folder / "maps", mapped, findings.grid, findings.survey.frame.crs, scale)
    stations = station_table(findings)
    write_geopackage(folder / "survey.gpkg", findings, stations, scales)
    (folder / "stations.csv").write_bytes(csv_bytes(with_coordinates(stations)))
    (folder / "settings.toml").write_text(settings_text(used_settings(findings)), encoding="utf-8")
    ties = findings.ground.ties
    own = {soil: each for soil, each in ties.calibrations.items() if soil not in ties.borrowed} if ties else {}
    if fitted := {soil: each for soil, each in own.items() if each.is_fitted}:
        (folder / "calibration.toml").write_text(calibration_text(fitted), encoding="utf-8")


def _write_sections(
    folder: Path, findings: Findings, scales: dict[Quantity, Scale], workers: Workers
) -> dict[str, Drawing]:
    survey, layers, stations = findings.survey, findings.ground.layers, findings.evidence.stations
    columns, quality = columns_of(layers), np.column_stack([layer.quality for layer in layers])
    twt_ns = np.where([layer.has_echo for layer in layers], findings.evidence.echoes.twt_ns, np.nan)
    models = ", ".join(dict.fromkeys(_water_source(layer) for layer in layers if layer.basis.is_measured))
    notes = {
        "amplitude": f"depths rest on {bases_of(layers)}",
        "permittivity": f"from {bases_of([layer for layer in layers if layer.basis.is_measured])}",
        "water_content": f"from {models}",
        "resistivity": "from " + "; ".join(dict.fromkeys(layer.losses.value for layer in layers)),
    }
    holes, arguments = survey.holes, []
    for line, rows, guides in zip(survey.lines, stations.by_line, findings.tracking.guides, strict=True):
        beside = holes.beside[holes.beside.line == line.name]
        logged = [
            LoggedHole(holes.names[hole], distance_m, bottom_m[np.isfinite(bottom_m)], holes.water_level_m[hole])
            for hole, distance_m, bottom_m in zip(
                beside.hole, beside.distance_m, holes.strata.bottom_m[beside.hole], strict=True
            )
        ]
        ground = LineGround(
            stations.distance_m[rows],
            columns[rows],
            quality[rows],
            twt_ns[rows],
            guides,
            bases_of(layers),
            layers[0].losses is Losses.ZONES,
        )
        arguments.append((line, ground, survey.frame.crs, logged if holes.strata.soils else None, scales, notes))
    folder.mkdir()
    stems, drawings = survey.file_stems, {}
    for number, (netcdf, drawing) in workers.each("Drawing sections", _section_files, arguments):
        name = survey.lines[number].name
        (folder / f"{stems[name]}.nc").write_bytes(netcdf)
        (folder / f"{stems[name]}.png").write_bytes(drawing.png)
        drawings[name] = replace(drawing, png=b"")  # only the smaller picture is held for the reports
    return {line.name: drawings[line.name] for line in survey.lines}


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
) -> tuple[bytes, Drawing]:
    section = build_section(line, ground, crs, scales)
    drawing = draw(section_figure, section, holes, scales, "topography" in line.recipe.steps, notes)
    return netcdf_bytes(section), drawing
