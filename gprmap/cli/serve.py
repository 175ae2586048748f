"""The `serve` command, which the QGIS plugin keeps running so that it need not wait for imports."""

from gprmap.server.protocol import answer_requests


def serve() -> None:
    """Answer the QGIS plugin on standard input and output."""
    answer_requests()
