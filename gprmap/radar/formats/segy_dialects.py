"""The positions that radar software puts into SEG-Y trace headers against the standard. Each is known by its bytes."""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Flags, Floats
from gprmap.radar.formats.layout import Bytes, get_field

# Offsets in a trace header. Each y follows its x.
_FLOAT_HEIGHT, _SINGLE_X, _RECEIVER_Y, _DOUBLE_X = 40, 72, 84, 182
_GEOGRAPHIC_FLAG, _MICRODEGREES_X = 226, 228
_SIZES = (1e-3, 1e8)  # of any coordinate; whole numbers that are read as floats mostly fall outside this
_HEIGHTS_M = (-500.0, 9000.0)
ZOND, RADEXPLORER = "Zond, Radarteam or UgCS, with coordinates as floats", "RadExplorer, with degrees at bytes 229-236"
ZOND_ODOMETER = "Zond or Radarteam, with an odometer and no GPS fix"
RGPR = "RGPR, in which a positive scalar divides"


@dataclass(frozen=True)
class Places:
    """One for each trace. A trace with no position is at 0, 0."""

    dialect: str
    xy: Floats
    are_degrees: bool
    height_m: Floats | None = None  # None where the standard's field holds it


def radexplorer_places(records: Bytes) -> Places | None:
    """Millionths of a degree after a flag, among `records`. Both are little-endian, whatever the rest is."""
    xy = _pairs(records, _MICRODEGREES_X, "<i4") / 1e6
    flags = get_field(records, _GEOGRAPHIC_FLAG, "<u2")
    xy[flags != 1] = 0
    is_so = np.isin(flags, (0, 1)).all() and xy.all(axis=1).any() and _are_on_earth(xy).all()
    return Places(RADEXPLORER, xy, are_degrees=True) if is_so else None


def float_places(records: Bytes, order: str, is_standard_absurd: bool) -> Places | None:
    """Coordinates as floats, which are usually NMEA's degrees and minutes, ddmm.mmmm.

    Args:
        records, order: The traces' bytes, and their byte order.
        is_standard_absurd: Whether the same bytes, read as whole numbers, give no track that a radar could take. Large
            whole numbers can pass for floats, so the single floats are trusted only then.
    """
    single, double = _pairs(records, _SINGLE_X, f"{order}f4"), _pairs(records, _DOUBLE_X, f"{order}f8")
    is_alone = not get_field(records, _RECEIVER_Y, f"{order}i4").any()
    if _are_floats(double) and (np.allclose(single, double, rtol=1e-5) or not single.any()):
        xy = double
    elif _are_floats(single) and is_standard_absurd and is_alone:
        xy = single
    else:
        return None
    height_m = _pairs(records, _FLOAT_HEIGHT, f"{order}f4")[:, 0]
    height_m[~((np.abs(height_m) > _SIZES[0]) & (height_m > _HEIGHTS_M[0]) & (height_m < _HEIGHTS_M[1]))] = np.nan
    if _are_on_earth(xy).all():  # as minutes, these would lie in the Gulf of Guinea
        return Places(ZOND, xy, True, height_m)
    degrees, minutes = np.divmod(np.abs(xy), 100)
    is_nmea = (minutes <= 60).all() and _are_on_earth(degrees).all()
    return Places(ZOND, np.sign(xy) * (degrees + minutes / 60) if is_nmea else xy, bool(is_nmea), height_m)


def _pairs(records: Bytes, offset: int, dtype: str) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.column_stack([get_field(records, offset + k * int(dtype[-1]), dtype).astype(float) for k in range(2)])


def _are_floats(xy: Floats) -> bool:
    sizes = np.abs(xy[xy.any(axis=1)])
    return bool(sizes.size and np.all((sizes > _SIZES[0]) & (sizes < _SIZES[1])))


def _are_on_earth(xy: Floats) -> Flags:
    return (np.abs(xy[:, 0]) <= 180) & (np.abs(xy[:, 1]) <= 90)
