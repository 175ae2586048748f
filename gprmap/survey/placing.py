"""Choosing a survey's coordinate system, and putting its lines and holes into it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from pyproj import CRS

from gprmap.core.notices import Notices
from gprmap.inputs.drilling import Drilling
from gprmap.inputs.lines.grids import with_grids
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.line_assembly import anchors_of, assemble_lines, find_elevations, find_positions
from gprmap.inputs.lines.placement import positions_as_meant
from gprmap.inputs.lines.recordings import Recording
from gprmap.inputs.project.control_points import ControlPoint, find_control_points, tie_grid
from gprmap.inputs.project.datums import ballpark_warning, east_and_north
from gprmap.inputs.project.folder import find_named
from gprmap.inputs.project.frame import LOCAL_GRID, Anchor, Frame, choose_frame
from gprmap.inputs.project.geodata import DrawnLines, existing, read_drawn_lines
from gprmap.inputs.project.terrain import Terrain, read_terrain
from gprmap.inputs.settings import Grid, Placing, Settings


@dataclass(frozen=True)
class Site:
    """What places the lines, apart from their own files."""

    drawn: DrawnLines | None
    terrain: Terrain | None
    named_crs: CRS | None
    tied_crs: CRS | None  # the same, once control points have tied it to GPS
    control_points: list[ControlPoint]
    paths: list[Path | None]


@dataclass(frozen=True)
class PlacedLines:
    """The lines in the survey's frame."""

    lines: tuple[Line, ...]
    frame: Frame
    is_frame_sound: bool  # if not, the frame only stands in for one whose problem has been reported
    tables: list[Path]  # of coordinates and elevations


def read_site(
    folder: Path, files: list[Path], placing: Placing, crs: CRS | None, inherited: list[ControlPoint], notices: Notices
) -> Site:
    """Read the drawn lines, the terrain model and the control points.

    Args:
        folder, files, placing: The survey, its files, and its settings for positions.
        crs: The one that the user named, if any.
        inherited: The baseline's control points, which serve if the folder has none.
        notices: Gets the problems, and how well the control points fit.
    """
    lines, terrain = (
        notices.attempt(existing, folder / name) if name else None for name in (placing.lines, placing.terrain)
    )
    drawn = notices.attempt(read_drawn_lines, files, lines)
    terrain = terrain or find_named(files, "elevation", [".tif", ".tiff"])
    points, table = notices.attempt(find_control_points, files) or ([], None)
    tie = notices.attempt(tie_grid, points or inherited, crs) if points or inherited else None
    if tie:
        notices.warn(tie.words)
    model = notices.attempt(read_terrain, terrain, placing.terrain_unit) if terrain else None
    paths = [terrain, table, drawn.path if drawn else None]
    return Site(drawn, model, crs, tie.crs if tie else None, tie.points if tie else [], paths)


def holes_as_meant(drilling: Drilling, site: Site, notices: Notices) -> Drilling:
    """The drill tables with the holes' x as the easting, and no number of a zone that the CRS lacks.

    Args:
        drilling, site: As they were read.
        notices: Gets what was done.
    """
    if drilling.holes_crs is not None:
        return drilling
    x, y, words = east_and_north(drilling.holes.x.to_numpy(float), drilling.holes.y.to_numpy(float), site.named_crs)
    if words:
        notices.warn(f"holes: {words}")
    return replace(drilling, holes=drilling.holes.assign(x=x, y=y)) if words else drilling


def place_lines(
    recordings: list[Recording],
    unread: dict[str, Path],
    files: list[Path],
    site: Site,
    drilling: Drilling,
    settings: Settings,
    topsoil_index: float | None,
    notices: Notices,
) -> PlacedLines:
    """Choose the frame from the positions of the lines and the holes, and assemble the lines in it.

    Args:
        recordings, unread: As for `with_grids`.
        files, site, drilling, settings: The survey's.
        topsoil_index, notices: As for `assemble_lines`.
    """
    sources, tables = find_positions(recordings, files, site.drawn, notices)
    sources = [
        [positions_as_meant(positions, site.named_crs, one.name, notices) for positions in of_line]
        for one, of_line in zip(recordings, sources, strict=True)
    ]
    grids = [_grid_as_meant(grid, site.named_crs, notices) for grid in settings.grids]
    anchors = anchors_of(sources) + [(*grid.origin, None) for grid in grids]
    chosen = notices.attempt(choose_frame, site.tied_crs or site.named_crs, anchors + _hole_anchors(drilling))
    frame = chosen or choose_frame(None, anchors)
    if chosen and site.tied_crs:
        frame = replace(frame, untied=site.named_crs or LOCAL_GRID)
    sources = with_grids(recordings, sources, unread, frame, grids, notices)
    profiles = find_elevations(recordings, [path for path in files if path not in tables], notices)
    lines = assemble_lines(recordings, sources, frame, site.terrain, settings, topsoil_index, notices, profiles)
    if not frame.is_local and (placed := [line for line in lines if line.track.is_placed]):
        place = frame.degrees_of(placed[0].track.points_m[0])
        others = [drilling.holes_crs, site.drawn.crs if site.drawn else None] * (site.tied_crs is None)
        for warning in (text for crs in (frame.given, *others) for text in ballpark_warning(crs, *place)):
            notices.warn(warning)
    return PlacedLines(lines, frame, chosen is not None, [*tables, *(table.path for table in profiles.values())])


def _grid_as_meant(grid: Grid, named: CRS | None, notices: Notices) -> Grid:
    x, y, warning = east_and_north(np.array(grid.origin[:1]), np.array(grid.origin[1:]), named)
    if warning:
        notices.warn(f"survey.toml: in the origin of [grid], {warning}")
    return grid.model_copy(update={"origin": (x.item(), y.item())})


def _hole_anchors(drilling: Drilling) -> list[Anchor]:
    if drilling.holes[["x", "y"]].dropna().empty:
        return []
    return [(drilling.holes.x.median(), drilling.holes.y.median(), drilling.holes_crs)]
