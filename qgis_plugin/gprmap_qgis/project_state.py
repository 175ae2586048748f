"""What a saved project remembers of the panel."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsProject

ENTRY = ("gprmap", "state")
FORMAT_VERSION = 1


@dataclass(frozen=True)
class ProjectState:
    """Paths are stored as the project stores those of its layers, so they move with it."""

    survey: Path | None = None
    results: Path | None = None
    view: dict[str, Any] = field(default_factory=dict)  # the choices of the Results tab
    site: list[Path] = field(default_factory=list)  # the surveys of the Monitor tab
    comparison: Path | None = None
    monitoring: dict[str, Any] = field(default_factory=dict)  # that tab's choices
    own_layers: dict[Path, dict[str, Any]] = field(default_factory=dict)  # by survey, and then by role


def is_from_newer_plugin(project: QgsProject) -> bool:
    """Whether the `project` has a state that this version cannot read. That one is then left as it is."""
    return _stored(project).get("format_version", FORMAT_VERSION) > FORMAT_VERSION


def write_state(project: QgsProject, state: ProjectState) -> None:
    """Put the `state` into the `project`."""

    def text(path: Path | None) -> str | None:
        return project.writePath(path.as_posix()) if path else None

    if is_from_newer_plugin(project):
        return
    if not (state.survey or state.results or state.site):
        project.removeEntry(*ENTRY)
        return
    stored = {
        "format_version": FORMAT_VERSION,
        **{name: text(getattr(state, name)) for name in ("survey", "results", "comparison")},
        "view": state.view,
        "site": list(map(text, state.site)),
        "monitoring": state.monitoring,
        "own_layers": {text(survey): links for survey, links in state.own_layers.items()},
    }
    project.writeEntry(*ENTRY, json.dumps(stored))


def read_state(project: QgsProject) -> ProjectState:
    """That of the `project`. It is empty if there is none."""

    def path(text: str) -> Path:
        return Path(project.readPath(text))

    if not (stored := _stored(project)) or is_from_newer_plugin(project):
        return ProjectState()
    survey, results, comparison = (stored[name] and path(stored[name]) for name in ("survey", "results", "comparison"))
    own_layers = {path(text): links for text, links in stored["own_layers"].items()}
    site = list(map(path, stored["site"]))
    return ProjectState(survey, results, stored["view"], site, comparison, stored["monitoring"], own_layers)


def _stored(project: QgsProject) -> dict[str, Any]:
    return json.loads(project.readEntry(*ENTRY)[0] or "{}")
