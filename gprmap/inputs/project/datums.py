"""Old datums and surveyors' habits, which can put a site tens of metres or whole zones out of place."""

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from pyproj.transformer import AreaOfInterest

from gprmap.core.arrays import Floats
from gprmap.inputs.project.frame import WGS84, is_meant_for, is_satellite_datum

ZONE_STEP_M = 1e6  # a Gauss–Krüger easting may be written with its zone's number before it


def ballpark_warning(crs: CRS | None, lon_deg: float, lat_deg: float) -> list[str]:
    """A warning if PROJ knows no shift from the datum of a CRS to that of GPS.

    Args:
        crs: None, a local grid and a datum that was made from satellites need none.
        lon_deg, lat_deg: The site. Many shifts hold only for a region.
    """
    if crs is None or crs.is_engineering or crs.is_bound or is_satellite_datum(crs):
        return []
    try:
        here = AreaOfInterest(lon_deg, lat_deg, lon_deg + 1e-6, lat_deg + 1e-6)
        Transformer.from_crs(crs, WGS84, area_of_interest=here, allow_ballpark=False)
    except ProjError:
        return [
            f"No shift is known here from the datum of {crs.name} to that of GPS. So its coordinates and any "
            "longitudes and latitudes can be 100 m or more apart. Give two or more control points."
        ]
    return []


def east_and_north(x: Floats, y: Floats, crs: CRS | None) -> tuple[Floats, Floats, str]:
    """Bare coordinates as eastings and northings, and a warning that says what was done to them, if anything.

    They are left alone if they lie where the CRS is used. Otherwise x may be the northing, if the CRS lists that first,
    and the number of its zone may be missing from the eastings or be added to them.

    Args:
        x, y: As they were given.
        crs: The one that the user named, if any.
    """
    if crs is None or not crs.is_projected or crs.area_of_use is None or not np.isfinite(x + y).any():
        return x, y, ""
    to_degrees, readings = Transformer.from_crs(crs, WGS84, always_xy=True), [(x, y, "")]
    if crs.axis_info[0].direction == "north":
        readings.append((y, x, "x and y are swapped, so x is taken as the northing"))
    for east, north, words in list(readings):
        if zone := _zone_to_add(float(np.nanmedian(east)), crs):
            how = f"the zone's number, {abs(zone)}, is {'put before' if zone > 0 else 'taken off'} the eastings"
            readings.append((east + zone * ZONE_STEP_M, north, ", and ".join(filter(None, [words, how]))))
    for east, north, words in readings:
        if is_meant_for(crs, *to_degrees.transform(np.nanmedian(east), np.nanmedian(north))):
            return east, north, words and f"{words}. That puts the coordinates where {crs.name} is used."
    return x, y, ""


def _zone_to_add(east_m: float, crs: CRS) -> int:
    """It is negative for one to take off. That must be the number of this zone, among those of 3° or of 6°."""
    operation = crs.coordinate_operation
    values = {parameter.name: parameter.value for parameter in operation.params} if operation else {}
    meridian_deg = float(values.get("Longitude of natural origin", np.nan)) % 360
    given, wanted = int(east_m // ZONE_STEP_M), int(float(values.get("False easting", 0)) // ZONE_STEP_M)
    if given > 0 == wanted and given in (meridian_deg / 3, (meridian_deg + 3) / 6):
        return -given
    return wanted if given == 0 else 0
