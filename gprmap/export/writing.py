"""Writing every file of a run."""

from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from gprmap.export.colours import Scale, colour_scales
from gprmap.export.figure_parts import figure_style, png_bytes
from gprmap.export.findings import Findings
from gprmap.export.geopackage import write_geopackage
from gprmap.export.geotiff import write_map
from gprmap.export.map_figure import map_figure
from gprmap.export.section import LineGround, build_section
from gprmap.export.section_figure import LoggedHole, section_figure
from gprmap.export.single_files import netcdf_bytes
from gprmap.export.used_settings import used_settings
from gprmap.properties.calibration.saved import calibration_text
from gprmap.properties.column import columns_of
from gprmap.properties.layer import Losses, bases_of
from gprmap.properties.quantities import RESISTIVITY, WATER_CONTENT, Quantity
from gprmap.survey.line import Line
from gprmap.survey.settings_file import settings_text
from gprmap.work import Workers


def write_results(folder: Path, findings: Findings, workers: Workers) -> None:
    scales = colour_scales(findings)
    _write_sections(folder / "sections", findings, scales, workers)
    _write_maps(folder, findings, scales, workers)
    write_geopackage(folder / "survey.gpkg", findings, scales)
    (folder / "settings.toml").write_text(settings_text(used_settings(findings)), encoding="utf-8")
    ties = findings.ground.ties
    own = {soil: each for soil, each in ties.calibrations.items() if soil not in ties.borrowed} if ties else {}
    if fitted := {soil: each for soil, each in own.items() if each.is_fitted}:
        (folder / "calibration.toml").write_text(calibration_text(fitted), encoding="utf-8")


def _write_sections(folder: Path, findings: Findings, scales: dict[Quantity, Scale], workers: Workers) -> None:
    survey, layers, stations = findings.survey, findings.ground.layers, findings.evidence.stations
    columns, quality = columns_of(layers), np.column_stack([layer.quality for layer in layers])
    twt_ns = np.where([layer.has_echo for layer in layers], findings.evidence.echoes.twt_ns, np.nan)
    models = ", ".join(dict.fromkeys(
        "Topp's curve, uncalibrated" if not layer.calibration.is_fitted else "each soil's calibration"
        for layer in layers if layer.basis.is_measured
    ))  # fmt: skip
    notes = {
        "amplitude": f"depths rest on {bases_of(layers)}",
        "permittivity": f"from {bases_of([layer for layer in layers if layer.basis.is_measured])}",
        "water_content": f"by {models}",
        "resistivity": "from " + "; ".join(dict.fromkeys(layer.losses.value for layer in layers)),
    }
    holes, arguments = survey.holes, []
    for line, rows, guides in zip(survey.lines, stations.by_line, findings.tracking.guides, strict=True):
        beside = holes.beside[holes.beside.line == line.name]
        logged = [
            LoggedHole(holes.names[hole], distance_m, bottom_m[np.isfinite(bottom_m)])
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
        arguments.append((line, ground, survey.frame.crs, logged, scales, notes))
    folder.mkdir()
    for name, netcdf, png in workers.each("Drawing sections", _section_files, arguments):
        (folder / f"{name}.nc").write_bytes(netcdf)
        (folder / f"{name}.png").write_bytes(png)


def _section_files(
    line: Line,
    ground: LineGround,
    crs: CRS,
    holes: list[LoggedHole],
    scales: dict[Quantity, Scale],
    notes: dict[str, str],
) -> tuple[str, bytes, bytes]:
    section = build_section(line, ground, crs, scales)
    with figure_style():
        png = png_bytes(section_figure(section, holes, scales, "topography" in line.recipe.steps, notes))
    return line.name, netcdf_bytes(section), png


def _write_maps(folder: Path, findings: Findings, scales: dict[Quantity, Scale], workers: Workers) -> None:
    survey, grid = findings.survey, findings.grid
    if grid is None:
        return
    (folder / "maps").mkdir()
    for mapped in findings.maps:
        write_map(folder / "maps", mapped, grid, survey.frame.crs, scales[mapped.subject.quantity])
    headline = [m for m in findings.maps if m.subject.layer and m.subject.quantity in (WATER_CONTENT, RESISTIVITY)]
    tracks_m = [line.track.points_m[:: len(line.track.points_m) // 300 + 1] for line in survey.lines]
    arguments = [
        (m, grid, scales[m.subject.quantity], tracks_m, survey.holes.points_m, survey.frame.crs.name) for m in headline
    ]
    (folder / "figures").mkdir()
    for mapped, png in zip(headline, workers.map("Drawing maps", _map_png, arguments), strict=True):
        (folder / "figures" / f"{mapped.subject.name}.png").write_bytes(png)


def _map_png(*arguments: Any) -> bytes:
    with figure_style():
        return png_bytes(map_figure(*arguments))
