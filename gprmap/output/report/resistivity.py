"""The report's chapter on what resistivity rests on."""

from typing import Any

from gprmap.output.report.document import Block, Heading, Paragraph, Table, number
from gprmap.output.report.first_page import Summary, layer_name


def resistivity_chapter(summary: Summary) -> list[Block]:
    """Each layer's level, pattern and test, from the `summary`. Empty if no layer has a resistivity."""
    layers = [layer for layer in summary["layers"] if layer["resistivity"]]
    if not layers:
        return []
    header = ["Layer", "Based on", "Median (Ω·m)", "90% interval (× or ÷)", "Explained by water content (%)"]
    notes = []
    if any(layer["resistivity"]["moisture_share"] is not None for layer in layers):
        notes.append(
            "Wetter ground conducts better (Archie's law). The last column is the share of the pattern's variance "
            "that merely follows the water content. That part is not an independent measurement, and does not "
            "confirm the water map."
        )
    if any(layer["resistivity"]["has_pattern"] and not layer["resistivity"]["held_out"] for layer in layers):
        notes.append(
            "Most of the radar's error is one factor that the whole layer shares. So a hatched map can still show "
            "where the resistivity is higher or lower, although its values are uncertain."
        )
    if not all(layer["resistivity"]["has_pattern"] for layer in layers):
        notes.append("A level means that the data support no pattern. It does not mean that the ground is uniform.")
    table = Table(header, [_row(layer) for layer in layers], 2)
    return [Heading("Resistivity"), table, *map(Paragraph, notes), *_held_out(layers)]


def _row(layer: dict[str, Any]) -> list[str]:
    entry = layer["resistivity"]
    share = entry["moisture_share"]
    return [
        layer_name(layer),
        layer["resistivity_basis"],
        f"{float(format(entry['median_ohm_m'], '.2g')):,g}",
        number(entry["factor_90"], 1),
        number(None if share is None else 100 * share, 0),
    ]


def _held_out(layers: list[dict[str, Any]]) -> list[Block]:
    rows = [
        [
            layer_name(layer),
            number(held_out["n_holes"], 0),
            *(number(held_out[key], 2) for key in ("factor", "interpolation_factor", "radar_factor")),
            number(layer["resistivity"]["radar_weight"], 2),
        ]
        for layer in layers
        if (held_out := layer["resistivity"]["held_out"])
    ]
    header = ["Layer", "Holes", "The result", "Measurements alone", "With the radar's pattern", "The radar's weight"]
    opening = "Measured resistivities were left out and predicted from the rest. They were missed by these factors."
    return [Paragraph(opening), Table(header, rows)] if rows else []
