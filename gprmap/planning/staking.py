"""GPX and KML, for finding the lines and holes in the field."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely
from pyproj import Transformer

from gprmap.inputs.project.frame import WGS84, Frame
from gprmap.planning.holes import Stakes
from gprmap.planning.lines import Lines

Degrees = dict[str, list[tuple[str, str]]]  # each shape's longitudes and latitudes, to a millimetre


def in_degrees(shapes: Lines | Stakes, frame: Frame) -> Degrees:
    """The vertices of `shapes`, which are in the CRS of `frame`, as WGS 84 longitudes and latitudes in text."""
    transformer = Transformer.from_crs(frame.crs, WGS84, always_xy=True)
    return {
        name: [(f"{lon:.8f}", f"{lat:.8f}") for lon, lat in transformer.itransform(shapely.get_coordinates(shape))]
        for name, shape in shapes.items()
    }


def staking_files(stem: str, lines: Lines, holes: Stakes, frame: Frame) -> dict[str, bytes]:
    """The contents of a GPX and a KML file, by file name.

    Args:
        stem: The files' name without its extension.
        lines: Each becomes a route, with a waypoint at either end.
        holes: Each becomes a waypoint.
        frame: The CRS of the lines and holes. A local grid has no longitudes, and so gives no files.
    """
    if frame.is_local:
        return {}
    tracks, marks = in_degrees(lines, frame), in_degrees(holes, frame)
    # Many receivers can only steer to a waypoint.
    ends = {f"{name} {end}": [track[i]] for name, track in tracks.items() for end, i in (("start", 0), ("end", -1))}
    kml = _kml({"Lines": tracks, "Line ends": ends, "Holes": marks})
    return {f"{stem}.gpx": _xml(_gpx(tracks, marks | ends)), f"{stem}.kml": _xml(kml)}


def _gpx(routes: Degrees, waypoints: Degrees) -> Element:
    root = Element("gpx", version="1.1", creator="gprmap", xmlns="http://www.topografix.com/GPX/1/1")
    for name, ((lon, lat),) in waypoints.items():
        SubElement(SubElement(root, "wpt", lat=lat, lon=lon), "name").text = name
    for name, points in routes.items():
        route = SubElement(root, "rte")
        SubElement(route, "name").text = name
        for lon, lat in points:
            SubElement(route, "rtept", lat=lat, lon=lon)
    return root


def _kml(folders: dict[str, Degrees]) -> Element:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    for title in filter(folders.get, folders):
        folder = SubElement(document, "Folder")
        SubElement(folder, "name").text = title
        for name, points in folders[title].items():
            mark = SubElement(folder, "Placemark")
            SubElement(mark, "name").text = name
            shape = SubElement(mark, "LineString" if len(points) > 1 else "Point")
            SubElement(shape, "coordinates").text = " ".join(map(",".join, points))
    return root


def _xml(root: Element) -> bytes:
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True)
