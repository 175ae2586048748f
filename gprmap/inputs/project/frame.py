"""The metric coordinate system that a survey is worked in."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import CRSError

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError

Anchor = tuple[float, float, CRS | None]  # x, y and their CRS: a point that tells roughly where the site is
WGS84 = CRS.from_epsg(4326)
LOCAL = "local"
LOCAL_GRID = CRS.from_wkt(
    'ENGCRS["Local grid",EDATUM["Unknown engineering datum"],CS[Cartesian,2],'
    'AXIS["easting (X)",east,LENGTHUNIT["metre",1]],AXIS["northing (Y)",north,LENGTHUNIT["metre",1]]]'
)
WORST_SCALE_ERROR = 0.01  # past this, as in Web Mercator, a map's metre is not a metre on the ground
WIDEST_SITE_M = 50_000.0  # points farther apart than this are not of one site
FARTHEST_OFF_AREA_DEG = 3.0  # a grid is often used a little outside its stated area


@dataclass(frozen=True)
class Frame:
    """The coordinate system of a survey's results, and the way into it from those of the inputs."""

    crs: CRS  # of all results
    given: CRS | None  # what the user named, and so what bare x and y are in
    site_m: tuple[float, float] | None = None  # a point of the survey, from a source that names its own CRS
    untied: CRS | None = None  # what the user named, if control points have made `given` of that

    @property
    def turn_deg(self) -> float:
        """The direction of north, from that of rising y."""
        return 180.0 * is_turned(self.crs)

    @property
    def is_local(self) -> bool:
        """Whether it is a grid with no place on the Earth, such as a mine's."""
        return self.crs.is_engineering

    @property
    def named(self) -> CRS | None:
        """The CRS as the user named it, before any control points tied it."""
        return self.untied or self.given

    @property
    def setting(self) -> str:
        """The value of `crs` that gives this frame again."""
        named = self.named or self.crs
        return LOCAL if self.is_local or named.is_engineering else named.to_string()

    def degrees_of(self, point_m: Floats) -> tuple[float, float]:
        """The longitude and the latitude of `point_m`. The frame must not be local."""
        lon_deg, lat_deg = Transformer.from_crs(self.crs, WGS84, always_xy=True).transform(*point_m.tolist())
        return lon_deg, lat_deg

    def accepts(self, source: CRS | None) -> bool:
        """Whether points in the `source` CRS can be put in this frame. Those with no CRS always can.

        A local grid and a map CRS cannot be converted into each other, unless control points tie them.
        """
        is_tied_grid = self.untied is not None and self.untied.is_engineering
        return source is None or source.is_engineering == self.is_local or is_tied_grid

    def covers(self, points_m: Floats) -> bool:
        """Whether `points_m`, shaped (n, 2), lie at the site or, if its place is unknown, in this CRS's area."""
        if self.site_m is not None:
            return bool(np.hypot(*(np.median(points_m, axis=0) - self.site_m)) < WIDEST_SITE_M)
        if self.crs.area_of_use is None:
            return True
        return is_meant_for(self.crs, *self.degrees_of(np.median(points_m, axis=0)))

    def project(self, x: Floats, y: Floats, source: CRS | None) -> Floats:
        """Coordinates as points in this frame, shaped (n, 2).

        Args:
            x, y: Eastings and northings, or longitudes and latitudes, each shaped (n,).
            source: Their CRS. None means the one that the user named or, if there is none, this frame's.
        """
        source = source or self.given or self.crs
        if self.untied is not None and source == self.untied:
            source = self.given or source
        return converted(np.column_stack([x, y]).astype(float), source, self.crs)


def converted(points: Floats, source: CRS, target: CRS) -> Floats:
    """Points in another CRS. Where either is a local grid, the two are taken to be the same.

    Args:
        points: Shaped (n, 2), as easting and northing or as longitude and latitude.
        source, target: If only one has a tie of its old datum to GPS, and the other is on that datum, no shift is made.
    """
    if source.is_engineering or target.is_engineering or source == target:
        return points
    if source.is_bound != target.is_bound and not is_satellite_datum(source) and not is_satellite_datum(target):
        source, target = ((crs.source_crs or crs) if crs.is_bound else crs for crs in (source, target))
    transformer = Transformer.from_crs(source, target, always_xy=True)
    return np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))


def is_satellite_datum(crs: CRS) -> bool:
    """Whether a `crs` is on the ellipsoid of GPS, and so within about a metre of its datum."""
    return crs.ellipsoid is not None and abs(crs.ellipsoid.semi_major_metre - 6_378_137) < 1.5


def is_turned(crs: CRS) -> bool:
    """Whether the x of a `crs` rises to the west and its y to the south, as on South Africa's grids."""
    return [axis.direction for axis in crs.axis_info[:2]] == ["west", "south"]


def parse_crs(text: str) -> CRS:
    """The CRS that the user's `text` names: "local", or anything that pyproj reads, such as EPSG:32649."""
    if text.strip().lower() == LOCAL:
        return LOCAL_GRID
    try:
        return CRS.from_user_input(text.strip())
    except CRSError as error:
        raise InputError(
            f'"{text}" is not a known coordinate system. Give a code such as EPSG:32649, or "local" for a mine grid.'
        ) from error


def choose_frame(given: CRS | None, anchors: list[Anchor]) -> Frame:
    """The user's CRS if it is in true metres, else the UTM zone of the anchors, else a local grid.

    Args:
        given: The CRS that the user named, if any.
        anchors: One x, y and CRS from each source of positions, the most trusted first.
    """
    if given is not None and given.is_engineering:
        return Frame(given, given)
    certain = _first_place([anchor for anchor in anchors if anchor[2] is not None])
    place = certain or _first_place([(x, y, given) for x, y, _ in anchors])
    if given is not None and _in_true_metres(given, place):
        crs = given.to_2d()
    elif given is not None and place is not None and not certain and not is_meant_for(given, *place):
        raise InputError(
            f"In {given.name}, the coordinates lie at {place[1]:.1f}° N, {place[0]:.1f}° E, far from where that system "
            "is used. Check --crs, or crs in survey.toml."
        )
    elif place is not None:
        crs = _utm_zone(*place)
    else:
        return Frame(LOCAL_GRID, None)
    return Frame(crs, given, Transformer.from_crs(WGS84, crs, always_xy=True).transform(*certain) if certain else None)


def _utm_zone(lon_deg: float, lat_deg: float) -> CRS:
    """The zones are 6° wide and count from 1 at 180° W. Their EPSG codes follow 32600 (north) and 32700 (south)."""
    return CRS.from_epsg((32600 if lat_deg >= 0 else 32700) + int((lon_deg + 180) % 360 // 6) + 1)


def _first_place(anchors: list[Anchor]) -> tuple[float, float] | None:
    """Longitude and latitude of the first anchor that is on the Earth."""
    places = (
        Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y)
        for x, y, crs in anchors
        if crs is not None and not crs.is_engineering
    )
    return next(((lon, lat) for lon, lat in places if abs(lon) <= 360 and abs(lat) <= 90), None)


def is_meant_for(crs: CRS, lon_deg: float, lat_deg: float) -> bool:
    """Whether a place is in or near the area of use of a CRS, which may cross the 180th meridian.

    Args:
        crs: One that states no area is meant for any place.
        lon_deg, lat_deg: The place.
    """
    if (area := crs.area_of_use) is None:
        return True
    width_deg = (area.east - area.west) % 360 or 360
    within_lon = (lon_deg - area.west + FARTHEST_OFF_AREA_DEG) % 360 <= width_deg + 2 * FARTHEST_OFF_AREA_DEG
    return within_lon and area.south - FARTHEST_OFF_AREA_DEG <= lat_deg <= area.north + FARTHEST_OFF_AREA_DEG


def _in_true_metres(crs: CRS, place: tuple[float, float] | None) -> bool:
    """Whether the CRS is a projection in metres, whose scale is nearly 1 at this longitude and latitude."""
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        return False
    if "west" in [axis.direction for axis in crs.axis_info] and not is_turned(crs):
        return False  # its maps would be mirror images
    if place is None:
        return True
    factors = Proj(crs).get_factors(*place)
    return max(abs(factors.meridional_scale - 1), abs(factors.parallel_scale - 1)) < WORST_SCALE_ERROR
