"""What a survey's report says."""

import json
from collections import defaultdict
from typing import Any

from gprmap.core.notices import condensed, listed
from gprmap.inputs.project.stored_results import line_lengths_m
from gprmap.mapping.findings import Findings
from gprmap.output.contents.used_settings import used_settings
from gprmap.output.figures.figure_parts import Drawing
from gprmap.output.report.document import (
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Picture,
    Table,
    counted,
    map_pictures,
    number,
    provenance,
)
from gprmap.output.report.drilling import logs_and_layers, tables_as_read
from gprmap.output.report.first_page import Summary, first_page, layer_name
from gprmap.output.report.methods import methods
from gprmap.output.report.resistivity import resistivity_chapter

POSITIONS = {"table": "coordinate table", "gps": "GPS", "lines": "drawn line", "none": "none"}


def survey_report(
    findings: Findings, summary: Summary, figures: dict[str, Drawing], sections: dict[str, Drawing]
) -> Document:
    """The report of a run.

    Args:
        findings: The run's results.
        summary: Their summary.json, from which most figures in the text are taken.
        figures: The drawings, by the name of their file.
        sections: The sections' drawings, by the name of their line.
    """
    warnings, maps = condensed(summary["warnings"]), map_pictures(findings.maps, figures)
    if "echo_strength" in figures:
        maps.append(Picture(figures["echo_strength"], "The strength of the echoes in slices of depth"))
    blocks: list[Block] = [
        *first_page(summary, figures.get("headline"), len(warnings)),
        Heading("The survey", starts_page=True),
        *([Picture(figures["plan"], "Plan of the lines and holes")] if "plan" in figures else []),
        _line_table(summary),
        *_control_points(summary),
        *logs_and_layers(summary, figures.get("logs")),
        *[Heading("Maps")] * bool(maps),
        *maps,
        Heading("Sections"),
        *(Picture(drawing, f"Radargram and sections of line {name}") for name, drawing in sections.items()),
        *_calibration(summary, figures.get("calibration")),
        *_held_out(summary, figures.get("held_out")),
        *resistivity_chapter(summary),
        Heading("Warnings"),
        Bullets(warnings) if warnings else Paragraph("There are none."),
        *methods(findings),
        *tables_as_read(findings.survey.tables, findings.survey.unused_tables),
        Heading("Settings and inputs"),
        _settings_table(
            used_settings(findings).model_dump(mode="json", exclude_none=True, exclude={"grouping", "tables", "report"})
        ),
        *provenance(summary),
    ]
    lengths_m = line_lengths_m(summary)
    facts = [
        *([f"Surveyed on {summary['date']}"] if summary["date"] else []),
        f"{counted(len(lengths_m), 'radar line')}, {sum(lengths_m):,.0f} m",
        counted(summary["n_holes"], "hole") + " of the baseline" * bool(summary["baseline"]),
        counted(summary["n_samples"], "sample"),
    ]
    has_water = any(layer["site"] for layer in summary["layers"])
    title = summary["title"] or f"{'Soil moisture' if has_water else 'Radar survey'}: {summary['name']}"
    return Document(title, " · ".join(facts), blocks, findings.survey.letterhead)


def _line_table(summary: Summary) -> Table:
    rows = [
        [
            name + f", a channel of {', '.join(line['channel_of'])}" * bool(line["channel_of"]),
            POSITIONS[line["positions"]],
            number(line["length_m"], 0),
            f"{line['antenna_mhz']:g}",
            f"{line['separation_m']:g}",
        ]
        for name, line in summary["lines"].items()
    ]
    rows += [[name, "skipped", "–", "–", "–"] for name in summary["skipped"]]
    return Table(["Line", "Positions", "Length (m)", "Antenna (MHz)", "Separation (m)"], rows, 2)


def _control_points(summary: Summary) -> list[Block]:
    rows = [
        [
            point["point"],
            *(
                f"{point[key]:.{digits}f}"
                for key, digits in (("x", 2), ("y", 2), ("lon", 7), ("lat", 7), ("residual_m", 2))
            ),
        ]
        for point in summary["control_points"]
    ]
    return [Table(["Control point", "x", "y", "Longitude", "Latitude", "Residual (m)"], rows)] * bool(rows)


def _calibration(summary: Summary, drawing: Drawing | None) -> list[Block]:
    if drawing is None:
        return []
    rows = []
    for soil, table in summary["water_models"].items():
        used_rmse = (
            table["saved"]["rmse"] if table["chosen"] == "saved" else table["models"][table["chosen"]]["held_out_rmse"]
        )
        rows.append([soil, table["chosen"], number(used_rmse, 4), number(table["models"]["topp"]["rmse"], 4)])
    header = ["Soil", "Model used", "Its error on holes not fitted (m³/m³)", "That of Topp's curve (m³/m³)"]
    return [
        Heading("Calibration"),
        Picture(drawing, "Each soil's water model against Topp's curve"),
        Table(header, rows, 2),
        Paragraph(
            "This table tests only the water models, at holes whose logs give the permittivity. The next chapter tests "
            "the whole estimate without the logs, so its errors differ.",
            is_aside=True,
        ),
    ]


def _held_out(summary: Summary, drawing: Drawing | None) -> list[Block]:
    if drawing is None:
        return []
    digits_by_key = {
        "n_holes": 0,
        "water_rmse": 4,
        "drilling_water_rmse": 4,
        "sample_noise": 4,
        "bottom_rmse_m": 2,
        "drilling_bottom_rmse_m": 2,
    }
    rows = [
        [layer_name(layer), *(number(layer["held_out"][key], digits) for key, digits in digits_by_key.items())]
        for layer in summary["layers"]
    ]
    if summary["layers"][-1]["bottom"] == "end_of_hole":
        rows[-1][-2:] = ["–", "–"]  # where the drilling stopped is no result
    header = [
        "Layer",
        "Holes",
        "Water error (m³/m³)",
        "By drilling alone",
        "The samples' own noise",
        "Depth error (m)",
        "By drilling alone",
    ]
    return [
        Heading("The test on held-out holes"),
        Picture(drawing, "Predicted against measured water content at held-out holes"),
        Table(header, rows),
        Paragraph(
            "Errors are root mean squares, and include the samples' own noise. Tracking, calibration and "
            "estimation were repeated without each group of holes. Above a water table, the test is of the soil above "
            "the capillary fringe.",
            is_aside=True,
        ),
    ]


def _settings_table(settings: dict[str, Any]) -> Table:
    """A row for each section of the settings. Lines with the same settings share a row."""

    def words(section: dict[str, Any]) -> str:
        return "; ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in section.items())

    alike: dict[str, list[str]] = defaultdict(list)
    for name, line_settings in settings.pop("lines").items():
        alike[words({key: value for key, value in line_settings.items() if value is not False})].append(name)
    grids = [["grid", words(grid)] for grid in settings.pop("grid", [])]
    rows = [["survey", words({key: value for key, value in settings.items() if not isinstance(value, dict)})]]
    rows += [[key, words(value)] for key, value in settings.items() if isinstance(value, dict)]
    rows += grids + [[listed(names), text] for text, names in alike.items() if text]
    return Table(["Part", "Settings, as in settings.toml"], rows, 2, is_aside=True)
