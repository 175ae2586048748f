"""A report as a list of blocks, which says nothing of their layout, and the wording that the reports share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from gprmap.inputs.project.letterhead import Letterhead
from gprmap.mapping.maps import Map
from gprmap.output.figures.figure_parts import Drawing


@dataclass(frozen=True)
class Heading:
    """The start of a chapter."""

    text: str
    starts_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    """Plain text, with no markup."""

    text: str
    is_aside: bool = False  # smaller, and grey


@dataclass(frozen=True)
class Bullets:
    """A list of plain texts."""

    items: list[str]
    is_aside: bool = False


@dataclass(frozen=True)
class Table:
    """Rows of cells that are already formatted as text."""

    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # how many columns, from the left, hold text; the others hold numbers
    is_aside: bool = False


@dataclass(frozen=True)
class Picture:
    """A figure across the page."""

    drawing: Drawing
    description: str  # for those who cannot see it


Block = Heading | Paragraph | Bullets | Table | Picture


@dataclass(frozen=True)
class Document:
    """A whole report, which can be written as HTML and as PDF."""

    title: str
    subtitle: str
    blocks: list[Block]
    letterhead: Letterhead = field(default_factory=Letterhead)


def number(value: float | None, digits: int) -> str:
    """`value` with `digits` decimals and a true minus sign, or a dash if it is None or NaN.

    >>> number(1234.56, 1), number(-0.0001, 3), number(-0.02, 3), number(None, 2)
    ('1,234.6', '0.000', '−0.020', '–')
    """
    return "–" if value is None or value != value else f"{value:z,.{digits}f}".replace("-", "−")


def with_error(value: float | None, sd: float | None, digits: int) -> str:
    """A value with its error, such as "0.120 ± 0.004", or a dash if it is missing.

    Args:
        value: None or NaN where it is not known.
        sd: Its standard deviation, which is shown as at least 1 in the last decimal so that it never reads as zero.
        digits: The decimals of both.
    """
    if value is None or sd is None or value != value:
        return "–"
    return f"{number(value, digits)}\u00a0±\u00a0{number(max(sd, 10.0**-digits), digits)}"


def counted(count: int, noun: str) -> str:
    """The `count` with its `noun`, which takes an s unless there is just one."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def caution_text(warning_count: int) -> str:
    """A sentence, after a space, that points to the warnings. It is empty if `warning_count` is 0."""
    which = "warning" if warning_count == 1 else f"{warning_count} warnings"
    return f" Read the {which} before you rely on it." if warning_count else ""


def map_pictures(maps: Sequence[Map], figures: dict[str, Drawing]) -> list[Block]:
    """A picture of each of the `maps` that is among the `figures`, in the order of the figures."""
    titles = {mapped.subject.name: mapped.subject.title for mapped in maps}
    return [
        Picture(figures[name], f"{titles[name]}, beside its standard deviation") for name in figures if name in titles
    ]


def provenance(summary: dict[str, Any]) -> list[Block]:
    """The checksums of the inputs and the versions of the libraries, from `summary`."""
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    rows = [[name, digest] for name, digest in summary["inputs"].items()]
    return [Table(["Input", "SHA-256"], rows, 2, is_aside=True), Paragraph(f"Made with {versions}.", is_aside=True)]
