"""The folder that goes to the field, and comes back as a survey."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

import geopandas as gpd
import tomlkit

from gprmap.core.errors import InputError
from gprmap.inputs.project.frame import Frame
from gprmap.planning.holes import Stakes
from gprmap.planning.plan import Plan, crs_text
from gprmap.planning.staking import in_degrees, staking_files


def write_survey_folder(plan: Plan, folder: Path) -> list[str]:
    """Write the lines, blank drill tables and staking files of `plan` into `folder`. Returns the files' names."""
    samples = [(hole, depth_m, "", "", "", "") for hole in plan.holes for depth_m in plan.sample_depths_m]
    files = {
        "lines.gpkg": _lines_file(plan),
        "holes.csv": _holes_file(plan.holes, plan.frame),
        "layers.csv": _csv(("hole", "top_m", "bottom_m", "soil"), [(hole, 0, "", "") for hole in plan.holes]),
        "samples.csv": _csv(("hole", "depth_m", "wet_g", "dry_g", "tin_g", "volume_cm3"), samples),
        **staking_files("stakeout", plan.lines, plan.holes, plan.frame),
    }
    if plan.control_points:
        keys = ("point", "x", "y", "lon", "lat")
        files["control_points.csv"] = _csv(keys, [[point[key] for key in keys] for point in plan.control_points])
    if not (folder / "survey.toml").exists():
        crs = plan.frame.setting if plan.control_points else crs_text(plan.frame)
        files["survey.toml"] = tomlkit.dumps({"crs": crs}).encode()
    return _write_new(files, folder)


def write_next_holes(holes: Stakes, frame: Frame, folder: Path) -> list[str]:
    """Write suggested holes as a table, and as GPX and KML for staking out. Returns the files' names.

    Args:
        holes: Their positions, by name.
        frame: The CRS of those positions. A local grid gives no GPX or KML.
        folder: Made if it is missing. If it has such files already, nothing is written.
    """
    files = {"next_holes.csv": _holes_file(holes, frame), **staking_files("next_holes", {}, holes, frame)}
    return _write_new(files, folder)


def _write_new(files: dict[str, bytes], folder: Path) -> list[str]:
    """Write all the files, or none if the folder has one of the same name in any format."""
    # Names are compared without their extensions, because a blank holes.csv would hide the user's holes.xlsx.
    stems = {Path(name).stem for name in files} - {"survey"}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if clashes := sorted(
            path.name for path in folder.iterdir() if path.is_file() and path.stem.casefold() in stems
        ):
            raise InputError(f"{folder}: it already has {', '.join(clashes)}. Nothing was written. Use a new folder.")
        for name, content in files.items():
            with (folder / name).open("xb") as file:
                file.write(content)
    except OSError as error:
        raise InputError(f"{folder}: it cannot be written to ({error.strerror}). Choose another folder.") from error
    return list(files)


def _lines_file(plan: Plan) -> bytes:
    table = gpd.GeoDataFrame({"line": list(plan.lines)}, geometry=list(plan.lines.values()), crs=plan.frame.crs)
    content = io.BytesIO()
    # Later versions of the format make older QGIS warn.
    table.to_file(content, driver="GPKG", layer="lines", VERSION="1.2")
    return content.getvalue()


def _holes_file(holes: Stakes, frame: Frame) -> bytes:
    if frame.is_local:
        return _csv(("hole", "x", "y"), [(name, round(point.x, 3), round(point.y, 3)) for name, point in holes.items()])
    return _csv(("hole", "lon", "lat"), [(name, *lon_lat) for name, (lon_lat,) in in_degrees(holes, frame).items()])


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to read UTF-8
