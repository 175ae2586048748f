"""Files for surveyors, from the panel."""

from pathlib import Path

from gprmap.output.export.surveyor_files import export_features
from gprmap.output.export.surveyor_format import SurveyorFormat


def export_for_surveyors(results: str, out: str, kind: str, maps: list[str]) -> list[str]:
    """Write them, and return their names.

    Args:
        results, out, kind, maps: As for `export_features`.
    """
    return [path.name for path in export_features(Path(results), Path(out), SurveyorFormat(kind), maps)]
