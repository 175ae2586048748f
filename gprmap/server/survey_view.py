"""What the plugin's panel shows of a survey folder."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from gprmap.core.errors import InputError
from gprmap.inputs.project.folder import find_named, input_files, line_names
from gprmap.inputs.project.settings_file import read_settings
from gprmap.inputs.settings import Settings
from gprmap.jobs.check_text import reading_text
from gprmap.jobs.pipeline import check
from gprmap.radar.formats import find_radar_files


def describe_survey(folder: str) -> dict[str, Any]:
    """What `check` finds in the survey `folder`, its settings, and the names that a drawn line can be given to."""
    files, checked, settings = input_files(Path(folder)), check(folder), Settings()
    if path := find_named(files, "survey", [".toml"]):
        with suppress(InputError):  # it is among the problems
            settings = read_settings(path)
    names = [*checked.lines, *line_names(find_radar_files(files), Path(folder)).values()]
    radar_lines = [name for name in dict.fromkeys(names) if name not in checked.gathers]
    return asdict(checked) | {
        "settings": settings.model_dump(mode="json"),
        "radar": radar_lines,
        "reading": reading_text(checked),
    }
