"""Page one of a survey's report: the answer, and how far to trust it."""

from collections import defaultdict
from typing import Any

from gprmap.core.notices import listed
from gprmap.output.contents.phrases import against_drilling, water_table_text
from gprmap.output.figures.figure_parts import Drawing
from gprmap.output.report.document import Block, Paragraph, Picture, Table, caution_text, number, with_error

Summary = dict[str, Any]
_REPEAT_ERRORS = "The errors combine those of the baseline survey with those of the change since then."


def layer_name(layer: dict[str, Any]) -> str:
    """The number and soil of a `layer` of the summary, such as "2, clay"."""
    title = layer["soil"] or (layer.get("horizon") and f"above {layer['horizon']}")
    return f"{layer['layer']}, {title}" if title else str(layer["layer"])


def first_page(summary: Summary, headline: Drawing | None, warning_count: int) -> list[Block]:
    """The main map, each layer's means, and how well they were tested.

    Args:
        summary: The content of summary.json.
        headline: The main map, or None if there are no maps.
        warning_count: How many warnings the report lists further on.
    """
    layers, blocks = summary["layers"], list[Block]()
    with_water = [layer for layer in layers if layer["site"]]
    if not with_water and all(layer["bottom"] == "none" for layer in layers):
        blocks.append(
            Paragraph(
                "This survey shows no continuous reflector, and nothing measures the ground's velocity. So it gives no "
                "layers and no water content. The sections show the radargrams, and how deep the signal reaches."
            )
        )
    elif not with_water and summary["baseline"]:
        blocks.append(Paragraph("Nothing measures the soil's water content at this date. New samples would."))
    elif not with_water:
        blocks.append(
            Paragraph(
                "This survey gives no water content, because nothing measures the ground's velocity. It shows where "
                "the reflectors lie, at depths that are based on an assumed velocity. Logged holes would give "
                "true depths, and water content."
            )
        )
    if headline:
        blocks.append(Picture(headline, "The main map, with the lines and holes"))
    else:
        why = "too little of the lines has a result" if summary["crs"] else "no line has coordinates"
        blocks.append(
            Paragraph(f"There is no map of the layers, because {why}. The figures are means along the lines.")
        )
    if with_water:
        blocks += [_means_table(layers), *_zones(with_water), Paragraph(_verdict(summary))]
    elif any(layer["bottom"] != "none" for layer in layers):
        blocks.append(_reflectors_table(layers))
    if (water_table := summary["water_table"]) and water_table["mean_depth_m"] is not None:
        blocks.append(Paragraph(water_table_text(water_table)))
    if summary["skipped"]:
        blocks.append(
            Paragraph(f"Left out, and so not on the maps: {listed(list(summary['skipped']))}. The warnings say why.")
        )
    bases = "; ".join(dict.fromkeys(layer["basis"] for layer in layers))
    caution = caution_text(warning_count)
    if with_water:
        has_zones = any(layer["site"]["driest"] or layer["site"]["wettest"] for layer in with_water)
        zones = " A zone is a large connected area within the driest or wettest tenth of a map." * has_zones
        note = f"± is one standard deviation.{zones} The result is based on {bases}.{caution}"
        blocks.append(Paragraph(note, is_aside=True))
    elif caution:
        blocks.append(Paragraph(caution.strip()))
    return blocks


def _reflectors_table(layers: list[dict[str, Any]]) -> Table:
    rows = [
        [
            layer_name(layer),
            layer["basis"],
            number(layer["mean_bottom_m"], 1),
            number(100 * (layer["clear_echo_share"] or 0), 0),
        ]
        for layer in layers
    ]
    return Table(["Layer", "Based on", "Mean depth to its bottom (m)", "Clear echo (% of the lines)"], rows, 2)


def _means_table(layers: list[dict[str, Any]]) -> Table:
    is_tested = any((layer["held_out"] or {}).get("water_rmse") for layer in layers)
    header = ["Layer", "Mean depth to its bottom (m)", "Mean water content (m³/m³)", "Stored water (mm)"]
    header += ["Error at held-out holes (m³/m³)", "The same by drilling alone"] * is_tested
    rows = []
    for layer in layers:
        site, tested = defaultdict(lambda: None, layer["site"] or {}), layer["held_out"] or {}
        cells = [
            layer_name(layer),
            number(layer["mean_bottom_m"], 1 if (layer["mean_bottom_m"] or 0) >= 1 else 2)
            + " (end of holes)" * (layer["bottom"] == "end_of_hole"),
            with_error(site["water_content"], site["water_content_sd"], 3),
            with_error(site["stored_water_mm"], site["stored_water_mm_sd"], 0),
        ]
        rows.append(cells + [number(tested.get(key), 3) for key in ("water_rmse", "drilling_water_rmse")] * is_tested)
    return Table(header, rows)


def _zones(layers: list[dict[str, Any]]) -> list[Block]:
    """The table of each layer's driest and wettest zone. The first layer's have the letters of the main map."""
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
        "Map x, y",
        "Area (m²)",
        "Water content (m³/m³)",
        "Clearly off the mean?",
    ]
    return [Table(header, rows, 4)] if rows else []


def _verdict(summary: Summary) -> str:
    """What the held-out holes say of the radar against drilling alone, or why there was no such test."""
    tested = [
        layer
        for layer in summary["layers"]
        if (layer["held_out"] or {}).get("drilling_water_rmse") and layer["held_out"]["water_rmse"] is not None
    ]
    if summary["baseline"] and (count := max(layer["sample_shift"]["n_holes"] for layer in summary["layers"])):
        return f"{_REPEAT_ERRORS} New samples from {count} holes are included."
    if summary["baseline"]:
        return f"{_REPEAT_ERRORS} No holes were drilled at this date, so they are not tested."
    if not tested:
        return "There are too few sampled holes to test the result against, so its errors are estimates only."
    findings = [
        f"Layer {layer['layer']}: {against_drilling(entry)}"
        for layer in tested
        if (entry := layer["held_out"]["against_drilling"])
    ]
    if not findings:
        return "The errors at held-out holes hold along the lines. Between the lines, the map is less certain."
    return (
        "Holes were left out and predicted from the rest, with the radar and by drilling alone. "
        f"{' '.join(findings)} These shares leave out the samples' own noise, and each limit has a confidence of 95%. "
        "They hold along the lines. Between the lines, the radar adds much less."
    )
