"""What a survey's report says."""

from collections import defaultdict
from typing import Any

from gprmap.export.figure_parts import Drawing
from gprmap.export.findings import Findings
from gprmap.export.report.document import (
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Picture,
    Table,
    caution_text,
    counted,
    number,
    with_error,
)
from gprmap.export.report.methods import methods
from gprmap.export.report.provenance import provenance
from gprmap.export.used_settings import used_settings
from gprmap.survey.notices import condensed, listed

Summary = dict[str, Any]
POSITIONS = {"table": "coordinate table", "gps": "GPS", "lines": "drawn line", "none": "none"}


def survey_report(
    findings: Findings, summary: Summary, figures: dict[str, Drawing], sections: dict[str, Drawing]
) -> Document:
    """`figures` are by the name of their file, and `sections` by that of their line."""
    warnings, titles = condensed(summary["warnings"]), {m.subject.name: m.subject.title for m in findings.maps}
    maps = [
        Picture(drawing, f"{titles[name]}, beside its standard deviation")
        for name, drawing in figures.items()
        if name in titles
    ]
    blocks: list[Block] = [
        *_first_page(summary, figures.get("headline"), len(warnings)),
        Heading("The survey", starts_page=True),
        *([Picture(figures["plan"], "Plan of the lines and holes")] if "plan" in figures else []),
        _line_table(summary),
        *[Heading("Maps")] * bool(maps),
        *maps,
        Heading("Sections"),
        *(Picture(drawing, f"Radargram and sections of line {name}") for name, drawing in sections.items()),
        *_calibration(summary, figures.get("calibration")),
        *_held_out(summary, figures.get("held_out")),
        Heading("Warnings"),
        Bullets(warnings) if warnings else Paragraph("There are none."),
        *methods(findings),
        Heading("Settings and inputs"),
        _settings_table(used_settings(findings).model_dump(mode="json", exclude_none=True)),
        *provenance(summary),
    ]
    length_m = sum(line["length_m"] for line in summary["lines"].values())
    facts = [
        *([f"Surveyed on {summary['date']}"] if summary["date"] else []),
        f"{counted(len(summary['lines']), 'radar line')}, {length_m:,.0f} m",
        counted(summary["n_holes"], "hole") + " of the baseline" * bool(summary["baseline"]),
        counted(summary["n_samples"], "sample"),
    ]
    has_water = any(layer["site"] for layer in summary["layers"])
    return Document(f"{'Soil moisture' if has_water else 'Radar survey'}: {summary['name']}", " · ".join(facts), blocks)


def layer_name(layer: dict[str, Any]) -> str:
    return f"{layer['layer']}, {layer['soil']}" if layer["soil"] else str(layer["layer"])


def _first_page(summary: Summary, headline: Drawing | None, warning_count: int) -> list[Block]:
    layers, blocks = summary["layers"], list[Block]()
    wet = [layer for layer in layers if layer["site"]]
    if not wet:
        blocks.append(
            Paragraph(
                "This survey gives no water content, because nothing measures the ground's velocity. It "
                "shows where the "
                "reflectors lie, at depths that rest on an assumed velocity. Logged holes with samples would give both."
            )
        )
    if headline:
        blocks.append(Picture(headline, "The main map, with the lines and holes"))
    else:
        blocks.append(
            Paragraph("There is no map, because no line has coordinates. The figures are means along the lines.")
        )
    if wet:
        blocks += [_means_table(layers), *_zones(wet), Paragraph(_verdict(summary))]
    else:
        rows = [
            [
                layer_name(each),
                each["basis"],
                number(each["mean_bottom_m"], 1),
                number(100 * (each["clear_echo_share"] or 0), 0),
            ]
            for each in layers
        ]
        blocks.append(
            Table(["Layer", "Rests on", "Usual depth to its bottom (m)", "Clear echo (% of the lines)"], rows, 2)
        )
    if summary["skipped"]:
        blocks.append(
            Paragraph(f"Left out, and so not on the maps: {listed(list(summary['skipped']))}. The warnings say why.")
        )
    bases = "; ".join(dict.fromkeys(layer["basis"] for layer in layers))
    caution = caution_text(warning_count)
    if wet:
        blocks.append(Paragraph(f"± is one standard deviation. The result rests on {bases}.{caution}", is_aside=True))
    elif caution:
        blocks.append(Paragraph(caution.strip()))
    return blocks


def _means_table(layers: list[dict[str, Any]]) -> Table:
    is_tested = any((layer["held_out"] or {}).get("water_rmse") for layer in layers)
    header = ["Layer", "Usual depth to its bottom (m)", "Mean water content (m³/m³)", "Stored water (mm)"]
    header += ["Error at held-out holes (m³/m³)", "The same by drilling alone"] * is_tested
    rows = []
    for layer in layers:
        site, tested = defaultdict(lambda: None, layer["site"] or {}), layer["held_out"] or {}
        cells = [
            layer_name(layer),
            number(layer["mean_bottom_m"], 1 if (layer["mean_bottom_m"] or 0) >= 1 else 2),
            with_error(site["water_content"], site["water_content_sd"], 3),
            with_error(site["stored_water_mm"], site["stored_water_mm_sd"], 0),
        ]
        rows.append(cells + [number(tested.get(key), 3) for key in ("water_rmse", "drilling_water_rmse")] * is_tested)
    return Table(header, rows)


def _zones(layers: list[dict[str, Any]]) -> list[Block]:
    rows = [
        [
            layer_name(layer),
            f"{kind} ({kind[0].upper()})" if layer is layers[0] else kind,
            f"{zone['line']} at {zone['distance_m']:.0f} m",
            f"{zone['x']:.0f}, {zone['y']:.0f}",
            number(zone["area_m2"], 0),
            with_error(zone["water_content"], zone["water_content_sd"], 3),
            "yes" if zone["is_distinct"] else "no",
        ]
        for layer in layers
        for kind in ("driest", "wettest")
        if (zone := layer["site"][kind])
    ]
    header = [
        "Layer",
        "Zone",
        "Near line",
        "Easting, northing",
        "Area (m²)",
        "Water content (m³/m³)",
        "Clearly off the mean?",
    ]
    return [Table(header, rows, 4)] if rows else []


def _verdict(summary: Summary) -> str:
    tested = [layer for layer in summary["layers"] if (layer["held_out"] or {}).get("water_rmse")]
    if summary["baseline"]:
        return (
            "No holes were drilled at this date, so the errors are the baseline's and that of the change since, and "
            "are not tested."
        )
    if not tested:
        return "There are too few sampled holes to test the result against, so its errors are estimates only."
    ratios = [
        (layer["layer"], layer["held_out"]["water_rmse"] / layer["held_out"]["drilling_water_rmse"]) for layer in tested
    ]
    return (
        "Holes were left out and predicted from the rest. With the radar, the error was "
        + ", and ".join(f"{ratio:.0%} of that by drilling alone in layer {layer}" for layer, ratio in ratios)
        + ". That holds along the lines; between them the map is less certain."
    )


def _line_table(summary: Summary) -> Table:
    rows = [
        [name, POSITIONS[line["positions"]], number(line["length_m"], 0), f"{line['antenna_mhz']:g}"]
        for name, line in summary["lines"].items()
    ]
    rows += [[name, "skipped", "–", "–"] for name in summary["skipped"]]
    return Table(["Line", "Positions", "Length (m)", "Antenna (MHz)"], rows, 2)


def _calibration(summary: Summary, drawing: Drawing | None) -> list[Block]:
    if drawing is None:
        return []
    rows = []
    for soil, table in summary["water_models"].items():
        used = (
            table["saved"]["rmse"] if table["chosen"] == "saved" else table["models"][table["chosen"]]["held_out_rmse"]
        )
        rows.append([soil, table["chosen"], number(used, 4), number(table["models"]["topp"]["rmse"], 4)])
    header = ["Soil", "Model used", "Its error on holes not fitted (m³/m³)", "That of Topp's curve (m³/m³)"]
    return [
        Heading("Calibration"),
        Picture(drawing, "Each soil's water model against Topp's curve"),
        Table(header, rows, 2),
    ]


def _held_out(summary: Summary, drawing: Drawing | None) -> list[Block]:
    if drawing is None:
        return []
    keys = {
        "n_holes": 0,
        "water_rmse": 4,
        "drilling_water_rmse": 4,
        "sample_noise": 4,
        "bottom_rmse_m": 2,
        "drilling_bottom_rmse_m": 2,
    }
    rows = [
        [layer_name(layer), *(number(layer["held_out"][key], digits) for key, digits in keys.items())]
        for layer in summary["layers"]
    ]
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
            "Errors are root mean squares, and include the samples' own noise. Calibration and estimation "
            "were repeated "
            "without each group of holes. Tracking was not, so those holes still helped to choose the echo.",
            is_aside=True,
        ),
    ]


def _settings_table(settings: dict[str, Any]) -> Table:
    def words(section: dict[str, Any]) -> str:
        return "; ".join(
            f"{key} = {', '.join(map(str, v)) if isinstance(v, list) else v}" for key, v in section.items()
        )

    alike: dict[str, list[str]] = defaultdict(list)
    for name, own in settings.pop("lines").items():
        alike[words({key: value for key, value in own.items() if value is not False})].append(name)
    rows = [["survey", words({key: value for key, value in settings.items() if not isinstance(value, dict)})]]
    rows += [[key, words(value)] for key, value in settings.items() if isinstance(value, dict)]
    rows += [[listed(names), text] for text, names in alike.items() if text]
    return Table(["Part", "Settings, as in settings.toml"], rows, 2, is_aside=True)
