"""The parts of a report that show how the drill tables were read and how the logs were grouped."""

from collections.abc import Sequence

from gprmap.inputs.soils.account import in_words
from gprmap.inputs.tables.account import Account, alike_together, notes_of
from gprmap.output.figures.figure_parts import Drawing
from gprmap.output.report.document import Block, Bullets, Heading, Paragraph, Picture, Table, counted
from gprmap.output.report.first_page import Summary

MOST_DESCRIPTIONS = 15  # a table's row must fit on a page


def logs_and_layers(summary: Summary, drawing: Drawing | None) -> list[Block]:
    """The chapter on how `summary` groups the logs into layers, with their `drawing`. Empty if there are no logs."""
    if not summary["grouping"]:
        return []
    rows = [
        [
            f"{group['layer']}, {group['soil']}" if group["layer"] else "In no layer",
            str(group["n_holes"]),
            in_words(group["descriptions"], MOST_DESCRIPTIONS) or "–",
            in_words(group["lenses"], MOST_DESCRIPTIONS) or "–",
        ]
        for group in summary["grouping"]
    ]
    has_lenses = any(group["lenses"] for group in summary["grouping"])
    lenses = (
        " A lens, a thin band or a thin cover counts in the thickness of the layer around it, and in the radar's mean "
        "of that layer. Its samples are not used."
    )
    return [
        Heading("From the logs to the layers"),
        *([Picture(drawing, "The logs of the holes, coloured by layer")] if drawing else []),
        Table(["Layer", "Holes", "Logged as (number of beds)", "Lenses and other beds"], rows, 4),
        Paragraph(
            f"A layer is a soil that can be followed from hole to hole.{lenses * has_lenses} "
            "The grouping of every description is in settings.toml.",
            is_aside=True,
        ),
    ]


def tables_as_read(accounts: Sequence[Account], unused: Sequence[str]) -> list[Block]:
    """The chapter on the columns and units in each of the `accounts`, and on the files and sheets left `unused`."""
    blocks: list[Block] = [Heading("How the tables were read")] if accounts or unused else []
    for account in alike_together(accounts):
        rows = [[name, column["header"], column["unit"] or "–"] for name, column in account.columns.items()]
        blocks += [
            Paragraph(f"The {account.table} are from {account.source}: {counted(account.n_rows, 'row')}."),
            Table(["Read as", "Column", "Unit"], rows, 3, is_aside=True),
            Bullets(notes_of(account), is_aside=True),
        ]
    return blocks + [Paragraph(f"These files and sheets are not used: {', '.join(unused)}.")] * bool(unused)
