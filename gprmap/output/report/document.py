"""A report as a list of blocks, which says nothing of how they are set."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gprmap.mapping.maps import Map
from gprmap.output.figures.figure_parts import Drawing


@dataclass(frozen=True)
class Heading:
    text: str
    starts_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    is_aside: bool = False  # smaller, and grey


@dataclass(frozen=True)
class Bullets:
    items: list[str]
    is_aside: bool = False


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # the others hold numbers
    is_aside: bool = False


@dataclass(frozen=True)
class Picture:
    drawing: Drawing
    description: str  # for those who cannot see it


Block = Heading | Paragraph | Bullets | Table | Picture


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    blocks: list[Block]


def number(value: float | None, digits: int) -> str:
    """
    >>> number(1234.56, 1), number(-0.0001, 3), number(-0.02, 3), number(None, 2)
    ('1,234.6', '0.000', '−0.020', '–')
    """
    return "–" if value is None or value != value else f"{value:z,.{digits}f}".replace("-", "−")


def with_error(value: float | None, sd: float | None, digits: int) -> str:
    """An error is never rounded to nothing."""
    if value is None or sd is None or value != value:
        return "–"
    return f"{number(value, digits)}\u00a0±\u00a0{number(max(sd, 10.0**-digits), digits)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def caution_text(warning_count: int) -> str:
    which = "warning" if warning_count == 1 else f"{warning_count} warnings"
    return f" Read the {which} before you rely on it." if warning_count else ""


def map_pictures(maps: Sequence[Map], figures: dict[str, Drawing]) -> list[Block]:
    """Of those that were drawn, in the order of the figures."""
    titles = {mapped.subject.name: mapped.subject.title for mapped in maps}
    return [
        Picture(figures[name], f"{titles[name]}, beside its standard deviation") for name in figures if name in titles
    ]


def provenance(summary: dict[str, Any]) -> list[Block]:
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    rows = [[name, digest] for name, digest in summary["inputs"].items()]
    return [Table(["Input", "SHA-256"], rows, 2, is_aside=True), Paragraph(f"Made with {versions}.", is_aside=True)]
