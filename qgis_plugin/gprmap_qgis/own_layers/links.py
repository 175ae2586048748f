"""Which layer serves as which input of a survey.

Each is copied into the survey folder before a check or a run, and survey.toml names that copy. So the folder alone
repeats the run.
"""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject

from . import copies

COPIES = "from_qgis"
TABLES = ("holes", "layers", "samples")
TITLES = {
    "holes": "Holes",
    "layers": "Logs",
    "samples": "Samples",
    "lines": "Lines with no GPS",
    "boundary": "Boundary",
    "terrain": "Terrain",
}
SETTINGS = {
    **{role: ["tables", role] for role in TABLES},
    **{"lines": ["positions", "lines"], "boundary": ["maps", "boundary"], "terrain": ["positions", "terrain"]},
}

# "layer" is its id, and "file" what the settings name. "earlier" is the setting that it replaced. Lines have the
# "field" of their names.
Link = dict[str, Any]


def setting_of(settings: dict[str, Any], role: str) -> Any:
    """The value in the engine's `settings` that says where the input of this `role` is."""
    section, key = SETTINGS[role]
    return (settings.get(section) or {}).get(key)


def copy_name(role: str, layer: QgsMapLayer) -> str:
    """The file that the engine reads for a `layer` in this `role`, from the survey folder if it is a copy."""
    if role == "terrain":
        return layer.source() if copies.is_plain_file(layer) else f"{COPIES}/terrain.tif"
    is_plain_table = role in TABLES and not (role == "holes" and copies.has_points(layer))
    return f"{COPIES}/{role}.{'csv' if is_plain_table else 'gpkg'}"


def write_copy(role: str, link: Link, layer: QgsMapLayer, folder: Path) -> None:
    """Write the copy of a layer, unless that is up to date.

    Args:
        role, link, layer: The input.
        folder: The survey.
    """
    if not link["file"].startswith(f"{COPIES}/"):
        return
    if role != "terrain" and not layer.isEditable() and layer.providerType() != "memory":
        layer.reload()  # a sheet may have been changed in another program
    path, digest = folder / link["file"], copies.digest(layer)
    if path.is_file() and digest == link.get("digest"):
        return
    if role == "terrain":
        copies.write_raster(layer, path)
    elif role in TABLES:
        copies.write_table(layer, path)
    else:
        copies.write_shapes(layer, path, "line" if role == "lines" else "name", link.get("field"))
    link["digest"] = digest


class OwnLayers:
    """The links of every survey of the project."""

    def __init__(self) -> None:
        self.by_survey: dict[Path, dict[str, Link]] = {}

    def of(self, survey: Path | None) -> dict[str, Link]:
        """Those of a `survey`, by role."""
        return self.by_survey.get(survey, {}) if survey else {}

    def take(self, survey: Path, links: dict[str, Link]) -> None:
        """Make these the `links` of a `survey`. Unused copies are removed, or a search would find them."""
        kept = [link["file"] for link in links.values()]
        for role, name in ((role, link["file"]) for role, link in self.of(survey).items()):
            if name not in kept and name in (f"{COPIES}/{role}.{kind}" for kind in ("csv", "gpkg", "tif")):
                with suppress(OSError):
                    (survey / name).unlink()
                    (survey / COPIES).rmdir()
        self.by_survey[survey] = links
        QgsProject.instance().setDirty(True)

    def follow(self, survey: Path, settings: dict[str, Any]) -> None:
        """Drop each link of a `survey` whose copy its `settings` no longer name, as after an edit by hand."""
        for role, link in list(self.of(survey).items()):
            value = setting_of(settings, role)
            name = value.get("file") if isinstance(value, dict) else value
            if not isinstance(name, str) or (name != link["file"] and link["file"].startswith(f"{COPIES}/")):
                del self.by_survey[survey][role]

    def refresh(self, survey: Path | None) -> list[str]:
        """Bring the copies of a `survey` up to date. Returns a problem for each layer that could not be copied."""
        problems = []
        for role, link in self.of(survey).items():
            layer = QgsProject.instance().mapLayer(link["layer"])
            if layer is None or not layer.isValid():
                problems.append(f"{TITLES[role]}: their layer is gone from the project. Choose again in My layers.")
            elif survey is not None and survey.is_dir():
                try:
                    write_copy(role, link, layer, survey)
                except (copies.CopyFailed, OSError) as error:
                    problems.append(str(error))
        return problems
