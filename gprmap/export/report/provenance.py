"""What a report was made from, and with."""

from typing import Any

from gprmap.export.report.document import Block, Paragraph, Table


def provenance(summary: dict[str, Any]) -> list[Block]:
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    rows = [[name, digest] for name, digest in summary["inputs"].items()]
    return [Table(["Input", "SHA-256"], rows, 2, is_aside=True), Paragraph(f"Made with {versions}.", is_aside=True)]
