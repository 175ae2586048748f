"""Writing a document in both forms."""

from pathlib import Path

from gprmap.export.report.document import Document
from gprmap.export.report.html import html_parts
from gprmap.export.report.pdf import pdf_bytes


def write_reports(folder: Path, document: Document) -> None:
    with (folder / "report.html").open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(html_parts(document))
    (folder / "report.pdf").write_bytes(pdf_bytes(document))
