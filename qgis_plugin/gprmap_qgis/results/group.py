"""The layers of a run or a comparison as a styled group, with one map showing at a time."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from ..layer_tree import add_group
from ..workbench.source import summary_of
from . import colours

GROUP_PROPERTY = "gprmap/results"
QUANTITIES = {
    "water_content": ("Water content", "m³/m³"),
    "water_storage": ("Stored water", "mm"),
    "permittivity": ("Relative permittivity", ""),
    "resistivity": ("Resistivity", "Ω·m"),
    "conductivity": ("Conductivity", "S/m"),
    "bottom": ("Depth to bottom", "m"),
    "water_table_depth": ("Depth to the water table", "m"),
    "water_table_elevation": ("Elevation of the water table", "m"),
    "echo_strength": ("Echo strength", "dB"),
    "water_content_change": ("Change in water content", "m³/m³"),
    "water_storage_change": ("Change in stored water", "mm"),
    "water_table_change": ("Rise of the water table", "m"),
}
# For each kind of results: its GeoPackage, and the titles of the layers that are loaded from that.
FEATURES = {
    "survey": ("survey.gpkg", {"holes": "Holes", "lines": "Lines", "stations": "Stations", "contours": "Contours"}),
    "comparison": ("change.gpkg", {"zones": "Significant change", "stations": "Stations"}),
}


def loaded_groups() -> dict[Path, QgsLayerTreeGroup]:
    """The project's groups of results by their folders, from the top. A saved project has them too."""
    groups = [(_folder_of(group), group) for group in _marked(QgsProject.instance().layerTreeRoot())]
    return {folder: group for folder, group in groups if folder}


def shown_map(group: QgsLayerTreeGroup) -> str:
    """The name of the map that one of the `loaded_groups` shows. It is empty if this `group` has none."""
    layers = [node.layer() for node in group.findLayers() if node.layer() is not None]
    return next((Path(layer.source()).stem for layer in layers if _role(layer) == "map"), "")


class ResultGroup:
    """Shows the results in `folder`, and hides all others. Their group is added if the project does not have it."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.summary = folder, summary_of(folder)
        self.is_comparison = self.summary.get("kind") == "comparison"
        groups = loaded_groups()
        group = next((group for place, group in groups.items() if place.resolve() == folder.resolve()), None)
        if group is None:
            group = self._new_group([other.name() for other in groups.values()])
        for other in _marked(QgsProject.instance().layerTreeRoot()):
            other.setItemVisibilityChecked(other is group)
            other.setExpanded(other is group)
        self._ids = {_role(node.layer()): node.layerId() for node in group.findLayers() if node.layer() is not None}
        if self.summary["maps"] and "map" not in self._ids:
            raster = QgsRasterLayer(str(folder / "maps" / f"{self.summary['maps'][0]}.tif"), "Map")
            self._ids["map"] = _add(raster, group)

    @property
    def site(self) -> str:
        """The survey's name, or that of the first survey of a comparison."""
        return self.summary["surveys"][0]["name"] if self.is_comparison else self.summary["name"]

    @property
    def dates(self) -> str:
        """When it was surveyed, in words. It is empty if that is not known."""
        surveys = self.summary["surveys"] if self.is_comparison else [self.summary]
        return " to ".join(dict.fromkeys(survey["date"] for survey in (surveys[0], surveys[-1]) if survey["date"]))

    def layer(self, name: str) -> QgsMapLayer | None:
        """The layer `name`: "map", or one of the FEATURES. None if it is missing or removed."""
        return QgsProject.instance().mapLayer(self._ids.get(name, ""))

    def scopes(self, quantity: str) -> dict[str, str]:
        """The names of the maps of `quantity`, each with its layer or slice in words."""
        names = [name for name in self.summary["maps"] if quantity_of(name) == quantity]
        return {name: self._scope(name) for name in names}

    def show(self, name: str, as_uncertainty: bool, alike: Sequence[Path] = ()) -> None:
        """Switch the map layer, and its contours or zones, to another map.

        Args:
            name: One of the maps that `scopes` lists.
            as_uncertainty: Show the map's standard deviation, with no contours.
            alike: The GeoTIFFs of other maps, which the colours must span too.
        """
        if (raster := self.layer("map")) is None:
            return
        path, (title, unit) = self.folder / "maps" / f"{name}.tif", QUANTITIES[quantity_of(name)]
        alike = [other for other in alike if other.is_file() and other != path]
        title = f"{title}, {self._scope(name)}" + (", standard deviation" if as_uncertainty else "")
        opacity = raster.renderer().opacity() if raster.renderer() else 1.0
        raster.setDataSource(str(path), title, "gdal")
        if not raster.isValid():
            return
        raster.loadNamedStyle(str(path.with_suffix(".qml")))
        if as_uncertainty:
            limit = max((colours.greatest_sd(QgsRasterLayer(str(other))) for other in alike), default=0)
            colours.colour(raster, colours.SD_BAND, colours.uncertainty_stops(raster, limit), f"± {{}} {unit}")
        elif alike and (stops := colours.style_stops(path.with_suffix(".qml"))):
            others = [colours.style_stops(other.with_suffix(".qml")) for other in alike]
            is_logarithmic = quantity_of(name) == "resistivity"
            colours.colour(raster, 1, colours.common_stops(stops, others, is_logarithmic), f"{{}} {unit}")
        raster.renderer().setOpacity(opacity)
        raster.triggerRepaint()
        if node := QgsProject.instance().layerTreeRoot().findLayer(raster):
            node.setExpanded(False)  # the view unfolds a new legend only on a change
            node.setExpanded(True)
        self._show_outlines(None if as_uncertainty else name)

    def show_newer(self, path: Path) -> None:
        """Put the map at `path` in the place of the one that shows, in its colours, until `show` is next called."""
        if (raster := self.layer("map")) is not None:
            renderer = raster.renderer().clone()
            raster.setDataSource(str(path), f"{raster.name()}, from the run under way", "gdal")
            raster.setRenderer(renderer)
            raster.triggerRepaint()
            self._show_outlines(None)

    def _new_group(self, taken: list[str]) -> QgsLayerTreeGroup:
        title = ", ".join(filter(None, [self.site, "change" * self.is_comparison, self.dates]))
        names = (f"{title} ({'/'.join(self.folder.parts[-count:])})" for count in range(1, len(self.folder.parts) + 1))
        group = add_group(next((name for name in names if name not in taken), title), GROUP_PROPERTY)
        file, titles = FEATURES[self.summary.get("kind", "survey")]
        for name, title in titles.items():
            layer = QgsVectorLayer(f"{self.folder / file}|layername={name}", title, "ogr")
            layer.setReadOnly(True)  # an edit here would not count in the next run
            _add(layer, group)
        return group

    def _show_outlines(self, name: str | None) -> None:
        """The stored styles have a switch for every map. Here a filter chooses the map, so the legend stays short."""
        for role in ("contours", "zones"):
            if (layer := self.layer(role)) is None or not layer.isValid():
                continue
            layer.setSubsetString(f"\"map\" = '{name or ''}'")
            rules = layer.renderer().rootRule().children() if isinstance(layer.renderer(), QgsRuleBasedRenderer) else []
            if rules and rules[0].filterExpression().startswith('"map"'):
                layer.setRenderer(_renderer_of(rules[0]))

    def _scope(self, name: str) -> str:
        suffix = name[len(quantity_of(name)) :]
        if self.is_comparison:
            surveys, (suffix, first, last) = self.summary["surveys"], _interval(suffix)
            span = f"{surveys[first - 1]['label']} to {surveys[last - 1]['label']}"
            soil = next((change.get("soil") for change in self.summary["changes"] if change["map"] == name), None)
            return (f"layer {suffix[len('_layer') :]}" + f" ({soil})" * bool(soil) + ", ") * bool(suffix) + span
        if layer_match := re.fullmatch(r"_layer(\d+)", suffix):
            layer = self.summary["layers"][int(layer_match[1]) - 1]
            soil = layer["soil"] or (layer.get("horizon") and f"above {layer['horizon']}")
            return f"layer {layer_match[1]}" + (f" ({soil})" if soil else "")
        if suffix == "_topsoil":
            return "topsoil"
        return f"{suffix[1:-1].replace('-', ' to ')} m deep" if suffix else "whole column"


def quantity_of(name: str) -> str:
    """The key in QUANTITIES of the map with this `name`. It is empty for a map of a newer engine."""
    return max((quantity for quantity in QUANTITIES if name.startswith(quantity)), key=len, default="")


def _interval(suffix: str) -> tuple[str, int, int]:
    """A change map's suffix without its surveys, and their numbers from 1. The last survey is 0."""
    match = re.fullmatch(r"(.*)_(\d+)to(\d+)", suffix)
    return (match[1], int(match[2]), int(match[3])) if match else (suffix, 1, 0)


def _renderer_of(rule: QgsRuleBasedRenderer.Rule) -> QgsRuleBasedRenderer | QgsSingleSymbolRenderer:
    if not rule.children():
        return QgsSingleSymbolRenderer(rule.symbol().clone())
    root = QgsRuleBasedRenderer.Rule(None)
    for child in rule.children():
        root.appendChild(child.clone())
    return QgsRuleBasedRenderer(root)


def _add(layer: QgsMapLayer, group: QgsLayerTreeGroup) -> str:
    if not layer.isValid():
        return ""
    node = group.addLayer(QgsProject.instance().addMapLayer(layer, False))
    node.setItemVisibilityChecked(_role(layer) != "stations")
    node.setExpanded(_role(layer) == "zones")
    return layer.id()


def _marked(parent: QgsLayerTreeGroup) -> Iterator[QgsLayerTreeGroup]:
    for group in parent.findGroups():
        yield from [group] if group.customProperty(GROUP_PROPERTY) else _marked(group)


def _role(layer: QgsMapLayer) -> str:
    """Which of the results' layers it is. One that the user has moved into the group is none of them."""
    if isinstance(layer, QgsRasterLayer):
        path = Path(layer.source())
        return "map" * (path.parent.name == "maps" or path.parent.name.startswith("gprmap"))
    match = re.search(r"(?:survey|change)\.gpkg\|layername=(\w+)", layer.source())
    return match[1] if match else ""


def _folder_of(group: QgsLayerTreeGroup) -> Path | None:
    layers = [node.layer() for node in group.findLayers() if node.layer() is not None and _role(node.layer())]
    folders = (parent for layer in layers for parent in list(Path(layer.source().partition("|")[0]).parents)[:2])
    return next((folder for folder in folders if (folder / "summary.json").is_file()), None)
