"""Writing a document in both forms."""

from pathlib import Path

from gprmap.inputs.project.letterhead import LOGO_NAME
from gprmap.output.report.document import Document
from gprmap.output.report.html import html_parts


def write_reports(folder: Path, document: Document) -> None:
    """Write `document` as report.html and report.pdf in `folder`, with any logo beside them."""
    from gprmap.output.report.pdf import pdf_bytes  # slow to load, and no worker needs it

    with (folder / "report.html").open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(html_parts(document))
    (folder / "report.pdf").write_bytes(pdf_bytes(document))
    if document.letterhead.logo:
        (folder / LOGO_NAME).write_bytes(document.letterhead.logo)
