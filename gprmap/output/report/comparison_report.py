"""What a comparison's report says."""

from typing import Any

import pandas as pd

from gprmap.mapping.area_table import WHOLE_SITE
from gprmap.mapping.change_maps import Comparison
from gprmap.output.contents.phrases import water_table_changes
from gprmap.output.figures.figure_parts import Drawing
from gprmap.output.report.document import (
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Picture,
    Table,
    caution_text,
    counted,
    map_pictures,
    number,
    provenance,
    with_error,
)
from gprmap.output.report.first_page import layer_name
from gprmap.output.report.methods import CHANGE

SIGNIFICANCE = (
    "An area counts as drier or wetter where its change is beyond the 95% error bar. By chance alone, up to one part "
    "in twenty can pass that test. A change smaller than the last column would not show."
)


def comparison_report(
    comparison: Comparison, summary: dict[str, Any], figures: dict[str, Drawing], by_area: dict[str, Drawing]
) -> Document:
    """The report of a comparison.

    Args:
        comparison: The changes to report.
        summary: From `summarise_comparison`.
        figures: The drawings, by the name of their file.
        by_area: Each area's figure against time, by the area's name.
    """
    labels = comparison.labels
    warnings, areas = summary["warnings"], list[Block]()
    for area, drawing in by_area.items():
        rows = comparison.table[comparison.table.area == area]
        areas += [
            Heading(f"Against time: {area}", area == WHOLE_SITE),
            Picture(drawing, f"Water against time, {area}"),
            _area_table(rows, labels),
        ]
    changes: list[Block] = [_change_table(comparison, summary), Paragraph(SIGNIFICANCE)]
    blocks: list[Block] = [
        Picture(figures["headline"], "The map of change, with significant zones outlined"),
        *(changes if summary["changes"] else []),
        *map(Paragraph, water_table_changes(summary)),
        Paragraph(f"± is one standard deviation.{caution_text(len(warnings))}", is_aside=True),
        *areas,
        Heading("Maps"),
        *map_pictures(comparison.maps, figures),
        Heading("Warnings"),
        Bullets(warnings) if warnings else Paragraph("There are none. Each survey's own report has its own."),
        Heading("Methods"),
        Paragraph(CHANGE),
        Paragraph(
            "The change itself was kriged, so errors that the dates share are not counted twice. The water content "
            "at a later date is the first map plus the change. The first survey's report gives its own methods."
        ),
        Heading("Inputs"),
        *provenance(summary),
    ]
    title = f"Change in soil moisture: {summary['surveys'][0]['name']}"
    return Document(title, f"{counted(len(labels), 'survey')}: {', '.join(labels)}", blocks, comparison.letterhead)


def _change_table(comparison: Comparison, summary: dict[str, Any]) -> Table:
    """Each layer's change over the whole site, from the first survey to each later one."""
    site = comparison.table[comparison.table.area == WHOLE_SITE].set_index(["survey", "layer"])
    rows = []
    since_first = [change for change in summary["changes"] if change["from"] == 1]
    for change in sorted(since_first, key=lambda change: (change["layer"], change["to"])):
        if (key := (change["to"], change["layer"])) in site.index:
            mean = with_error(site.water_content_change[key], site.water_content_change_sd[key], 3)
            areas = [
                f"{number(change[key], 0)} ({change[key] / change['area_m2']:.0%})"
                for key in ("drying_area_m2", "wetting_area_m2")
            ]
            layer = layer_name(comparison.grounds[0].layers[change["layer"] - 1])
            rows.append(
                [layer, comparison.labels[change["to"] - 1], mean, *areas, number(change["detectable_change"], 3)]
            )
    header = [
        "Layer",
        f"From {comparison.labels[0]} to",
        "Mean change (m³/m³)",
        "Drier (m²)",
        "Wetter (m²)",
        "Least change that shows (m³/m³)",
    ]
    return Table(header, rows, 2)


def _area_table(rows: pd.DataFrame, labels: list[str]) -> Table:
    cells = [
        [
            layer_name({"layer": row.layer, "soil": row.soil if isinstance(row.soil, str) else None}),
            labels[row.survey - 1],
            with_error(row.water_content, row.water_content_sd, 3),
            with_error(row.water_content_change, row.water_content_change_sd, 3) if row.survey > 1 else "–",
            with_error(row.stored_water_mm, row.stored_water_mm_sd, 0),
            number(row.dry_area_m2, 0),
        ]
        for row in rows.sort_values(["layer", "survey"]).itertuples()
    ]
    return Table(
        ["Layer", "Survey", "Water content (m³/m³)", "Change (m³/m³)", "Stored water (mm)", "Dry area (m²)"], cells, 2
    )
