"""The `serve` command, which the QGIS plugin keeps running so that it need not wait for imports."""

from gprmap.cli.options import Jobs


def serve(jobs: Jobs = None) -> None:
    """Answer the QGIS plugin on standard input and output."""
    from gprmap.server.protocol import answer_requests

    answer_requests(jobs)
