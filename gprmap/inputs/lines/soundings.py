"""Measurements at single places that the user brings: fitted velocities, and readings of a moisture probe."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS

from gprmap.core.arrays import Flags, Floats
from gprmap.core.notices import Notices
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.picks import DISTANCE, LAYER, LINE, TWT
from gprmap.inputs.project.datums import east_and_north
from gprmap.inputs.project.frame import Frame
from gprmap.inputs.tables import Column, Findings, Source, Table, find_table, read_table
from gprmap.inputs.tables.columns import PERMITTIVITY, POSITION_COLUMNS
from gprmap.inputs.tables.positions import read_positions
from gprmap.inputs.tables.sources import table_files
from gprmap.inputs.text.names import did_you_mean, name_key
from gprmap.inputs.text.units import BY_VOLUME, METRES, METRES_PER_NANOSECOND
from gprmap.physics.water_models import topp_index
from gprmap.physics.waves import LIGHT_SPEED_M_NS, WATER_INDEX

TABLE_NAMES = ("velocities", "probes")
VELOCITY_LIMITS_M_NS = (0.03, 0.3)
USUAL_VELOCITY_SD = 0.05  # relative; of a hyperbola that is fitted by eye
PROBE_SD = 0.08  # of ln n; a probe sees a few litres of soil, which the weather reaches first
USUAL_PROBE_M = 0.1  # the depth of a reading that gives none; the middle of common rods
WETTEST = 0.9  # m³/m³; peat
FARTHEST_M = 2000.0  # from the lines; a farther place is a slip, or in another CRS

VELOCITY = Column("velocity_m_ns", "velocity v vrms rmsvelocity vel speed скорость 速度 波速", METRES_PER_NANOSECOND)
VELOCITY_SD = Column(
    "velocity_sd_m_ns", "velocitysd velocitymnssd sd velocityerror error uncertainty std", METRES_PER_NANOSECOND
)
_DEPTH = Column("depth_m", "depth глубина 深度", METRES)
_WATER = Column(
    "water_content",
    "watercontent volumetricwatercontent vwc theta θ soilmoisture moisture влажность 体积含水率 含水率",
    BY_VOLUME,
)
_PLACE = (LINE, DISTANCE, *POSITION_COLUMNS)
# A sounding with no place holds for the whole site. Of its layer, time and depth, the first that is given counts.
SOUNDING_TYPES = {"source": str, "line": str} | dict.fromkeys(
    ["distance_m", "x", "y", "layer", "twt_ns", "depth_m", "log_index", "log_sd"], float
)


class Sounded(StrEnum):
    """What a sounding comes from."""

    USER = "the user"
    GATHER = "a gather"
    HYPERBOLA = "a hyperbola"
    PROBE = "a probe"


@dataclass(frozen=True)
class _Site:
    lines: tuple[Line, ...]
    frame: Frame


def sounding_rows(**columns: object) -> pd.DataFrame:
    """A table with all of SOUNDING_TYPES, from some `columns`. A missing line is "", and the rest are NaN."""
    rows = pd.DataFrame(columns).reindex(columns=list(SOUNDING_TYPES))
    return rows.astype({"source": object, "line": object}).fillna({"source": "", "line": ""}).astype(SOUNDING_TYPES)


def holds_soundings(path: Path) -> bool:
    """Whether the file at `path` is a table of soundings, and so no drill table. A sheet of samples has no place."""
    if path.stem.casefold() not in TABLE_NAMES or not table_files([path]):
        return False
    table = read_table(Source(path), (VELOCITY, *_PLACE), Findings())
    return table is not None and any(map(table.has, (VELOCITY, *_PLACE[:-1])))


def read_soundings(
    files: Sequence[Path], lines: tuple[Line, ...], frame: Frame, notices: Notices
) -> tuple[pd.DataFrame, list[Path]]:
    """The rows of the tables called "velocities" and "probes", and their files.

    Args:
        files: All of the survey's.
        lines: Those that a row may name, with the channels among them.
        frame: The coordinate system of the result, and of a bare x and y.
        notices: Gets the problems and warnings.
    """
    findings, site, parts, paths = Findings(), _Site(lines, frame), [sounding_rows()], []
    readers = (
        ((VELOCITY_SD, VELOCITY, TWT, _DEPTH, LAYER, *_PLACE), _velocities),
        ((_WATER, PERMITTIVITY, _DEPTH, *_PLACE), _probes),
    )
    for name, (columns, read) in zip(TABLE_NAMES, readers, strict=True):
        if source := find_table(files, name, findings):
            paths.append(source.path)
            parts += [read(table, site)] if (table := read_table(source, columns, findings)) else []
    notices.problems += findings.listed_problems()
    for warning in findings.warnings:
        notices.warn(warning)
    return pd.concat(parts, ignore_index=True), paths


def _velocities(table: Table, site: _Site) -> pd.DataFrame:
    if not table.has(VELOCITY):
        table.warn('it has no column "velocity_m_ns", so it is not used.')
        return sounding_rows()
    rows = table.filled(VELOCITY)
    m_ns, sd_m_ns, layer = (table.numbers(column) for column in (VELOCITY, VELOCITY_SD, LAYER))
    twt_ns, depth_m = table.numbers(TWT), table.numbers(_DEPTH)
    faults = [
        *velocity_faults(m_ns, sd_m_ns),
        ((layer < 1) | (layer % 1 > 0), "there is no such layer. Count layers from 1 at the top."),
        ((twt_ns <= 0) | (depth_m <= 0), "the time or depth must be above 0. Measure it down from the surface."),
    ]
    rows &= report_faults(table, faults) & np.isfinite(m_ns)
    return sounding_rows(
        source=Sounded.USER.value,
        **_places(table, rows, site),
        layer=layer,
        twt_ns=twt_ns,
        depth_m=depth_m,
        log_index=np.log(LIGHT_SPEED_M_NS / np.where(rows, m_ns, np.nan)),
        log_sd=np.nan_to_num(sd_m_ns / np.where(rows, m_ns, np.nan), nan=USUAL_VELOCITY_SD),
    )[rows]


def velocity_faults(m_ns: Floats, sd_m_ns: Floats) -> list[tuple[Flags, str]]:
    """For `report_faults`: what can be wrong with the velocities `m_ns` of a table and their errors `sd_m_ns`."""
    slowest, fastest = VELOCITY_LIMITS_M_NS
    return [
        (
            (m_ns < slowest) | (m_ns > fastest),
            f"the velocity must be from {slowest} to {fastest} m/ns. Put another unit in the header, as in (cm/ns).",
        ),
        ((sd_m_ns <= 0) | (sd_m_ns >= m_ns), "the error must be above 0, under the velocity, and in the same unit."),
    ]


def _probes(table: Table, site: _Site) -> pd.DataFrame:
    """A probe measures permittivity, and shows it as water by Topp's curve. So that curve gives the index back."""
    if not (table.has(_WATER) or table.has(PERMITTIVITY)):
        table.warn('it has no column "water_content" or "permittivity", so it is not used.')
        return sounding_rows()
    water, permittivity, depth_m = (table.numbers(column) for column in (_WATER, PERMITTIVITY, _DEPTH))
    rows = np.isfinite(water) | np.isfinite(permittivity)
    if table.has(_WATER) and not table.headings[_WATER].unit and np.sum(water > 1) > np.sum(water <= 1):
        water = water / 100
        table.warn("its water contents are over 1, so they are read as percent by volume.")
    places = _places(table, rows, site)
    faults = [
        ((water < 0) | (water > WETTEST), f"the water content must be from 0 to {WETTEST} m³/m³."),
        ((permittivity < 1) | (permittivity > WATER_INDEX**2), "the permittivity must lie between air's and water's."),
        (depth_m < 0, "the depth is negative. Measure it down from the surface."),
        (
            rows & ~table.filled(*_PLACE[:-1]) & np.isnan(places["x"]),
            "the reading has no place. Give lon and lat, x and y, or line and distance_m.",
        ),
    ]
    rows &= report_faults(table, faults)
    index = np.where(permittivity > 0, np.abs(permittivity) ** 0.5, topp_index(np.nan_to_num(water).clip(0, WETTEST)))
    return sounding_rows(
        source=Sounded.PROBE.value,
        **places,
        depth_m=np.where(depth_m > 0, depth_m, USUAL_PROBE_M),
        log_index=np.log(index),
        log_sd=PROBE_SD,
    )[rows]


def report_faults(table: Table, faults: list[tuple[Flags, str]]) -> Flags:
    """Report each row of the `table` that one of the `faults` flags, and tell which have none."""
    for is_faulty, problem in faults:
        for index in np.flatnonzero(is_faulty).tolist():
            table.report(index, problem)
    return ~np.any([is_faulty for is_faulty, _ in faults], axis=0)


def _places(table: Table, rows: Flags, site: _Site) -> dict[str, Floats | list[str]]:
    """The line, distance, x and y of each row. A line and a distance come before coordinates."""
    points_m = np.full((len(rows), 2), np.nan)
    if (positions := read_positions(table)) and positions.filled.any():
        points_m = _projected(table, positions.x, positions.y, positions.crs, rows, site)
    by_key, names, distance_m = (
        {name_key(line.name): line for line in site.lines},
        table.names(LINE),
        table.numbers(DISTANCE),
    )
    for index in np.flatnonzero(rows & table.filled(LINE, DISTANCE)).tolist():
        line = by_key.get(name_key(names[index]))
        if np.isfinite(points_m[index, 0]) and not (line and np.isfinite(distance_m[index])):
            names[index] = ""
        elif line is None:
            remedy = did_you_mean(names[index], [line.name for line in site.lines]) or "Give the radar file's name."
            table.report(index, f'line "{names[index]}" is not in the survey. {remedy}')
        elif not 0 <= distance_m[index] <= line.whole_track.length_m + line.antenna.wavelength_m:
            table.report(
                index, f"give a distance_m from 0 to {line.whole_track.length_m:.1f}, the length of {line.name}."
            )
        else:
            names[index], points_m[index] = line.name, line.whole_track.points_at(distance_m[[index]])[0]
    return {"line": names, "distance_m": distance_m, "x": points_m[:, 0], "y": points_m[:, 1]}


def _projected(table: Table, x: Floats, y: Floats, crs: CRS | None, rows: Flags, site: _Site) -> Floats:
    tracks_m = [line.track.points_m for line in site.lines if line.track.is_placed]
    if not tracks_m or not site.frame.accepts(crs):
        table.findings.problems.append(
            f"{table.source}: its coordinates cannot be related to the lines. Give line and distance_m in their place."
        )
        return np.zeros((len(x), 2))
    x, y, warning = east_and_north(x, y, None if crs else site.frame.named)
    if warning:
        table.warn(warning)
    points_m, on_lines_m = site.frame.project(x, y, crs), np.vstack(tracks_m)
    outside_m = np.abs(points_m - points_m.clip(on_lines_m.min(axis=0), on_lines_m.max(axis=0))).max(axis=1)
    is_far = rows & np.isfinite(x + y) & ~(outside_m < FARTHEST_M)
    report_faults(table, [(is_far, "it is far from the lines. Check its coordinates, and name their CRS with --crs.")])
    return points_m
