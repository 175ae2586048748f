"""Whom a report is for and whom it is by."""

from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

from PIL import Image, ImageOps

from gprmap.core.errors import InputError
from gprmap.inputs.settings import Report

LOGO_NAME = "logo.png"  # among the results
MOST_LOGO_PX = 800  # it is printed a few centimetres wide


@dataclass(frozen=True)
class Letterhead:
    """Each part may be missing."""

    client: str | None = None
    author: str | None = None
    logo: bytes | None = None  # a PNG

    @property
    def words(self) -> str:
        """The client and the author as a sentence, which may be empty."""
        parts = [f"for {self.client}"] * bool(self.client) + [f"by {self.author}"] * bool(self.author)
        return f"Prepared {' '.join(parts)}" if parts else ""

    def over(self, other: "Letterhead") -> "Letterhead":
        """This one, with the parts that it lacks taken from the `other`."""
        return Letterhead(self.client or other.client, self.author or other.author, self.logo or other.logo)


def read_letterhead(folder: Path, report: Report) -> Letterhead:
    """The one that the `report` settings of the survey `folder` give."""
    return Letterhead(report.client, report.author, _logo(folder / report.logo) if report.logo else None)


def stored_letterhead(results: Path, summary: dict[str, Any]) -> Letterhead:
    """That of the run in the folder `results`, which has this `summary`."""
    logo = (
        _logo(results / LOGO_NAME) if LOGO_NAME in summary.get("files", ()) and (results / LOGO_NAME).exists() else None
    )
    return Letterhead(summary.get("client"), summary.get("author"), logo)


def _logo(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Correct the logo's name in survey.toml.")
    try:
        with Image.open(path) as opened:
            image, buffer = ImageOps.exif_transpose(opened).convert("RGBA"), BytesIO()  # type: ignore[union-attr,unused-ignore]
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(f"{path.name}: the logo cannot be read. Save it as a PNG or a JPEG.") from error
    image.thumbnail((MOST_LOGO_PX, MOST_LOGO_PX))
    image.save(buffer, "png")
    return buffer.getvalue()
