"""Giving a radar file the track of a line that is drawn on the map."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely
from pyogrio import list_layers
from pyogrio.errors import DataLayerError, DataSourceError

from gprmap.core.errors import InputError
from gprmap.inputs.project.folder import input_files
from gprmap.inputs.project.frame import parse_crs
from gprmap.inputs.project.geodata import read_drawn_lines
from gprmap.server.carrying import carry_marks
from gprmap.server.edit_files import save_settings
from gprmap.server.open_survey import open_survey

REWRITABLE = (".gpkg", ".shp", ".geojson", ".fgb")  # other formats would lose part of what they hold


def assign_line(folder: str, line: str, wkt: str, crs: str, is_reversed: bool) -> None:
    """Put a drawn line in the survey's `lines` file, as the track of a radar line.

    Args:
        folder: The survey.
        line: The radar line's name. An earlier track of that name is replaced.
        wkt: The drawn line, as well-known text.
        crs: The CRS of its coordinates, or "local".
        is_reversed: Whether the radar went from the drawn line's end to its start.
    """
    track = shapely.line_merge(shapely.from_wkt(wkt), directed=True)
    if track.geom_type != "LineString":
        raise InputError("The selected feature is not one unbroken line. Draw it as a single line.")
    before = open_survey(folder)
    if (positions := before.survey.settings.positions) and positions.lines:
        raise InputError(f'The lines come from a layer of your own. Give the line the name "{line}" in that layer.')
    drawn = read_drawn_lines(input_files(Path(folder)))
    path, layer = drawn.path if drawn else Path(folder) / "lines.gpkg", "lines"
    if path.suffix.lower() not in REWRITABLE:
        raise InputError(f"{path.name}: lines cannot be added to this format. Save it as lines.gpkg instead.")
    features = gpd.GeoDataFrame({"line": [line]}, geometry=[track], crs=parse_crs(crs))
    try:
        if drawn:
            names = [name for name, _ in list_layers(path)]
            layer = next((name for name in names if name.casefold() == "lines"), names[0])
            features = _with_track(gpd.read_file(path, layer=layer), features)
        features.to_file(path, layer=layer)
    except (OSError, DataSourceError, DataLayerError) as error:
        raise InputError(f"{path}: cannot be written. Stop editing it in QGIS, or check its permissions.") from error
    save_settings(Path(folder), [(["lines", line, "reversed"], is_reversed), (["lines", line, "positions"], "lines")])
    carry_marks(before, open_survey(folder))


def _with_track(others: gpd.GeoDataFrame, new: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The `others` with the `new` track added, in their CRS and in place of any that has its name."""
    columns = {str(name).casefold(): name for name in others.columns}
    column = columns.get("line", columns.get("name"))
    if others.crs is None or others.crs.is_engineering or new.crs.is_engineering:
        new = new.set_crs(others.crs, allow_override=True)
    else:
        new = new.to_crs(others.crs)
    kept = others[others[column].astype(str).str.strip().str.casefold() != new.line[0].casefold()]
    return pd.concat([kept, new.rename(columns={"line": column})], ignore_index=True)
