"""Tying a local grid or an old datum to GPS, by points that are known in both.

The tie is itself a CRS, in which the grid keeps its own coordinates. So any GIS puts the results in their true place.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS, Transformer

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError
from gprmap.geostats.estimate import rms
from gprmap.inputs.project.datums import east_and_north
from gprmap.inputs.project.frame import LOCAL_GRID, WGS84
from gprmap.inputs.tables import Column, Findings, Source, find_table, read_table
from gprmap.inputs.tables.columns import EASTING, LATITUDE, LONGITUDE, NORTHING

TABLE_NAME = "control_points"
_POINT = Column("point", "point pointid pointname name id station peg controlpoint")
_PLACES = (EASTING, NORTHING, LONGITUDE, LATITUDE)
MOST_SCALE_ERROR = 0.01  # a grid's metre differs from the ground's by a few parts in ten thousand
LEAST_SPAN_M = 10.0
DOUBTFUL_RESIDUAL_M, MOST_RESIDUAL_M = 1.0, 20.0  # the second is beyond even a handheld GPS
MOST_SHIFT_M = 2000.0  # no datum is farther from that of GPS
_DATUM_TERMS = ("+datum=", "+ellps=", "+a=", "+b=", "+rf=", "+R=", "+towgs84=", "+nadgrids=", "+title=", "+type=")
_AZIMUTH_DEG = 45.0  # of the oblique Mercator's central line. Any would do that is not along an axis.

ControlPoint = dict[str, Any]  # point, x, y, lon and lat; once it is fitted, also residual_m


@dataclass(frozen=True)
class GridTie:
    """The CRS of a grid that is tied to GPS, and how well that fits."""

    crs: CRS
    points: list[ControlPoint]
    words: str


def find_control_points(files: Sequence[Path]) -> tuple[list[ControlPoint], Path | None]:
    """The table called "control_points" among a survey's `files`, and its file."""
    source = find_table(files, TABLE_NAME, Findings())
    return (read_control_points(source), source.path) if source else ([], None)


def read_control_points(source: Source) -> list[ControlPoint]:
    """The rows of the table at this `source`."""
    findings = Findings()
    table = read_table(source, (_POINT, *_PLACES), findings)
    findings.raise_problems()
    if table is None or not table.has(*_PLACES):
        raise InputError(f"{source}: it needs the columns x and y on the grid, and lon and lat from GPS.")
    rows = table.filled(*_PLACES)
    table.require_filled(rows, *_PLACES)
    values = np.column_stack([table.numbers(column) for column in _PLACES])
    for index in np.flatnonzero((np.abs(values[:, 2]) > 180) | (np.abs(values[:, 3]) > 89)):
        table.report(int(index), "its longitude and latitude are not on Earth. Give degrees.")
    findings.raise_problems()
    names = table.names(_POINT) if table.has(_POINT) else [""] * len(rows)
    return [
        {"point": names[k] or str(k + 1), **dict(zip(("x", "y", "lon", "lat"), values[k].tolist(), strict=True))}
        for k in np.flatnonzero(rows)
    ]


def tie_grid(points: list[ControlPoint], named: CRS | None) -> GridTie:
    """Fit the control `points`, whose x and y are in the CRS that the user `named`. None is a local grid."""
    named = named or LOCAL_GRID
    x, y, lon_deg, lat_deg = (np.array([point[key] for point in points], float) for key in ("x", "y", "lon", "lat"))
    if not (named.is_engineering or named.is_projected):
        raise InputError(f"{TABLE_NAME}: they tie a grid, and {named.name} is in degrees. Name the grid's CRS.")
    if len(points) < 2 or np.hypot(np.ptp(x), np.ptp(y)) < LEAST_SPAN_M:
        raise InputError(f"{TABLE_NAME}: give two or more points, as far apart as the site allows.")
    x, y, reread = east_and_north(x, y, named)
    crs, words = (
        _local_grid(x, y, lon_deg, lat_deg) if named.is_engineering else _shifted(named, x, y, lon_deg, lat_deg)
    )
    east, north = Transformer.from_crs(WGS84, crs, always_xy=True).transform(lon_deg, lat_deg)
    residuals_m = np.hypot(east - x, north - y) * crs.axis_info[0].unit_conversion_factor
    worst = f"{residuals_m.max():.2f} m, at {points[int(residuals_m.argmax())]['point']}"
    if not residuals_m.max() < MOST_RESIDUAL_M:
        raise InputError(f"{TABLE_NAME}: they do not fit each other. The greatest residual is {worst}. Check them.")
    verdict = f"The residuals are {rms(residuals_m):.2f} m RMS, and at most {worst}."
    if named.is_engineering and len(points) == 2:
        verdict = "Two points always fit, so nothing checks them, or that x is the easting. Add a third."
    elif residuals_m.max() > DOUBTFUL_RESIDUAL_M:
        verdict += " That is more than a survey's error, so check that point."
    if reread:
        verdict += f" In their table, {reread}"
    fitted = [point | {"residual_m": round(float(gap_m), 3)} for point, gap_m in zip(points, residuals_m, strict=True)]
    return GridTie(crs, fitted, f"{len(points)} control points tie the grid to GPS, {words}. {verdict}")


def _local_grid(x: Floats, y: Floats, lon_deg: Floats, lat_deg: Floats) -> tuple[CRS, str]:
    """A similarity (Helmert) transformation, as an oblique Mercator projection about the first point.

    With GPS as complex metres z on that projection, and the grid as w, the least-squares fit of w = a·z + b has
    a = Σ z̄′·w′ / Σ |z′|², where a prime takes off the mean. |a| is the scale, and arg a the turn.
    """

    def projection(a: complex, b: complex) -> CRS:
        return CRS(
            f"+proj=omerc +lat_0={lat_deg[0]:.10f} +lonc={lon_deg[0]:.10f} +alpha={_AZIMUTH_DEG:g} "
            f"+gamma={(_AZIMUTH_DEG - np.angle(a, deg=True) + 180) % 360 - 180:.9f} +k={abs(a):.10f} "
            f"+x_0={b.real:.4f} +y_0={b.imag:.4f} +datum=WGS84 +units=m +title=Local_grid_tied_to_GPS"
        )

    def fit(w: np.ndarray) -> tuple[complex, complex, float]:
        a = np.vdot(z - z.mean(), w - w.mean()) / max(np.vdot(z - z.mean(), z - z.mean()).real, 1e-12)
        return a, w.mean() - a * z.mean(), float(np.abs(w - w.mean() - a * (z - z.mean())).max())

    east_m, north_m = Transformer.from_crs(WGS84, projection(1, 0), always_xy=True).transform(lon_deg, lat_deg)
    z = east_m + 1j * north_m
    (a, b, misfit_m), mirrored_m = fit(x + 1j * y), fit(y + 1j * x)[2]
    if misfit_m > max(DOUBTFUL_RESIDUAL_M, 3 * mirrored_m):
        raise InputError(
            f"{TABLE_NAME}: they fit only if x is the northing. "
            'Call the columns "north" and "east", here and in every other table.'
        )
    if abs(abs(a) - 1) > MOST_SCALE_ERROR:
        raise InputError(
            f"{TABLE_NAME}: a metre on the ground would be {abs(a):.3f} on the grid. "
            "Check them, and that x and y are in metres."
        )
    words = f"with its north {np.angle(a, deg=True):.3f}° east of true north and a scale of {abs(a):.5f}"
    return projection(a, b), words


def _shifted(named: CRS, x: Floats, y: Floats, lon_deg: Floats, lat_deg: Floats) -> tuple[CRS, str]:
    """The CRS with a geocentric translation to WGS 84: the mean difference of the points, on the two ellipsoids."""
    with warnings.catch_warnings(action="ignore"):  # that a PROJ string holds less, which here is the purpose
        terms = [term for term in named.to_2d().to_proj4().split() if not term.startswith(_DATUM_TERMS)]
    ellipsoid, title = named.ellipsoid, "_".join(f"{named.name} tied to GPS".replace("+", " ").split())
    assert ellipsoid is not None
    text = f"{' '.join(terms)} +a={ellipsoid.semi_major_metre!r} +b={ellipsoid.semi_minor_metre!r} +title={title}"
    on_grid, by_gps = (
        np.array(Transformer.from_crs(CRS(crs).to_3d(), "EPSG:4978", always_xy=True).transform(*place, 0 * x))
        for crs, place in ((f"{text} +towgs84=0,0,0", (x, y)), (WGS84, (lon_deg, lat_deg)))
    )
    shift_m = np.mean(by_gps - on_grid, axis=1)
    if not np.linalg.norm(shift_m) < MOST_SHIFT_M:
        raise InputError(f"{TABLE_NAME}: their x and y in {named.name} lie kilometres from their GPS. Check the CRS.")
    crs = CRS(f"{text} +towgs84={','.join(f'{part:.4f}' for part in shift_m)}")
    return crs, f"by a shift of {np.linalg.norm(shift_m):.1f} m between the datums"
