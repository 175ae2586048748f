"""The results as tables of features."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gprmap.core.arrays import Floats
from gprmap.core.file_names import as_text
from gprmap.estimation.resistivity.patterns import moisture_part
from gprmap.estimation.topsoil import Topsoil
from gprmap.inputs.holes.layer_samples import layer_of_samples
from gprmap.layers.layer import Basis
from gprmap.layers.quantities import PERMITTIVITY, RESISTIVITY, WATER_CONTENT, layer_quantities
from gprmap.mapping.contours import contour_lines
from gprmap.mapping.findings import Findings
from gprmap.physics.waves import LIGHT_SPEED_M_NS

TRACK_TOLERANCE_M = 0.02  # a simplified track stays this near the true one, so the difference does not show on a map


def station_table(findings: Findings) -> gpd.GeoDataFrame:
    """A point for each station and layer of `findings`. Stations of a line with no coordinates have no geometry."""
    stations, parts = findings.evidence.stations, []
    moveout = findings.ground.velocities.measured.moveout
    top_m: Floats = np.zeros(len(stations))
    names = np.array([line.name for line in findings.survey.lines], object)
    for number, layer in enumerate(findings.ground.layers):
        means = {quantity: quantity.natural(mean) for quantity, mean in layer_quantities(layer).items()}
        water, permittivity, resistivity = means[WATER_CONTENT], means[PERMITTIVITY], means[RESISTIVITY]
        is_far = layer.basis.is_by_velocities & np.isnan(layer.index.sd)
        columns = {
            "line": names[stations.line],
            "distance_m": stations.distance_m.round(6),
            "layer": number + 1,
            "soil": pd.array([layer.soil] * len(stations), "string"),
            "elevation_m": stations.elevation_m,
            "top_m": np.where(layer.is_present | layer.has_bottom, top_m, np.nan),
            "bottom_m": layer.known_bottom_m.mean,
            "bottom_m_sd": layer.known_bottom_m.sd,
            "twt_ns": findings.evidence.echoes.shown_ns[:, number] if layer.has_echo else np.nan,
            "twt_ns_sd": findings.evidence.echoes.twt_sd_ns[:, number] if layer.has_echo else np.nan,
            "velocity_m_ns": np.where(layer.is_present, LIGHT_SPEED_M_NS / layer.index.mean, np.nan),
            "permittivity": permittivity.mean,
            "permittivity_sd": permittivity.sd,
            "water_content": water.mean,
            "water_content_sd": water.sd,
            "attenuation_np_m": np.where(layer.is_present, np.exp(layer.log_attenuation.mean), np.nan),
            "resistivity_ohm_m": resistivity.mean,
            "resistivity_ohm_m_sd": resistivity.sd,
            "quality": layer.quality.round(3),
            "extrapolated": layer.is_extrapolated,
            "basis": np.where(is_far, Basis.ELSEWHERE.value, layer.basis.value).astype(object),
            "signal_end_ns": findings.evidence.echoes.signal_end_ns,
            "resistivity_is_level": np.isfinite(resistivity.mean) & (not layer.has_resistivity_pattern),
            "resistivity_by_moisture_ohm_m": np.exp(moisture_part(layer).log_resistivity),
        }
        columns["moveout_velocity_m_ns"] = LIGHT_SPEED_M_NS / np.exp(moveout.log_index[:, number])
        columns["moveout_velocity_m_ns_sd"] = columns["moveout_velocity_m_ns"] * moveout.log_sd[:, number]
        columns["horizon"] = pd.array([layer.horizon] * len(stations), "string")
        parts.append(_features(findings, columns, _points(stations.points_m)))
        top_m = layer.bottom_m.mean
    return pd.concat(parts, ignore_index=True)


def with_coordinates(points: gpd.GeoDataFrame) -> pd.DataFrame:
    """The `points` as a plain table, with columns of coordinates in place of the geometry.

    Coordinates are rounded to a millimetre, or to about a centimetre in degrees. The other columns, except the
    distance, are rounded so that their largest value keeps about five significant digits.
    """
    table = pd.DataFrame(points.drop(columns="geometry"))
    for name in table.select_dtypes(float).columns.drop("distance_m"):
        table[name] = table[name].round(int(5 - np.log10(np.nan_to_num(table[name].abs().max()) + 1e-3)))
    places = {"x": points.geometry.x.round(3), "y": points.geometry.y.round(3)}
    if not points.crs.is_engineering:
        degrees = points.geometry.to_crs(4326)
        places |= {"lon": degrees.x.round(7), "lat": degrees.y.round(7)}
    return table.assign(**places)


def topsoil_table(findings: Findings, topsoil: Topsoil) -> gpd.GeoDataFrame:
    """A point for each station of `findings`, with what `topsoil` gives there."""
    stations = findings.evidence.stations
    columns: dict[str, object] = {
        "line": np.array([line.name for line in findings.survey.lines], object)[stations.line],
        "distance_m": stations.distance_m.round(6),
    }
    for name in ("permittivity", "water_content", "conductivity_s_m", "height_m"):
        columns |= {name: getattr(topsoil, name).mean, f"{name}_sd": getattr(topsoil, name).sd}
    return _features(
        findings,
        columns | {"no_solution": topsoil.no_solution, "sensed_depth_m": topsoil.sensed_m},
        _points(stations.points_m),
    )


def marker_table(findings: Findings) -> gpd.GeoDataFrame:
    """A point for each station of `findings` at which a marker horizon is picked. There must be such a horizon."""
    stations, parts = findings.evidence.stations, []
    for marker in findings.tracking.markers:
        depth_m = findings.ground.depth_of(marker, stations)
        columns: dict[str, object] = {
            "line": np.array([line.name for line in findings.survey.lines], object)[stations.line],
            "distance_m": stations.distance_m.round(6),
            "horizon": marker.name,
            "twt_ns": marker.twt_ns,
            "depth_m": depth_m.mean,
            "depth_m_sd": depth_m.sd,
            "elevation_m": stations.elevation_m - depth_m.mean,
            "quality": marker.quality.round(3),
        }
        parts.append(_features(findings, columns, _points(stations.points_m))[np.isfinite(marker.twt_ns)])
    return pd.concat(parts, ignore_index=True)


def line_table(findings: Findings) -> gpd.GeoDataFrame:
    """The track of each radar line in `findings`. A line with no coordinates has no geometry."""
    lines, hosts = findings.survey.recorded_lines, findings.survey.hosts
    columns = {
        "line": [line.name for line in lines],
        "file": [as_text(line.path.relative_to(findings.survey.folder).as_posix()) for line in lines],
        "length_m": [round(line.track.length_m, 2) for line in lines],
        "n_traces": [len(line.track.distance_m) for line in lines],
        "antenna_mhz": [line.antenna.frequency_mhz for line in lines],
        "positions": [line.track.source for line in lines],
        "separation_m": [line.antenna.separation_m for line in lines],
        "channel_of": pd.array([", ".join(hosts[line.name]) or None for line in lines], "string"),
    }
    tracks = [
        shapely.LineString(line.track.points_m[np.argsort(line.track.distance_m, kind="stable")])
        if line.track.is_placed
        else None
        for line in lines
    ]
    return _features(findings, columns, shapely.simplify(tracks, TRACK_TOLERANCE_M))


def hole_table(findings: Findings) -> gpd.GeoDataFrame:
    """A point for each hole in `findings`, with its place beside the nearest line."""
    holes = findings.survey.holes
    nearest = holes.beside.drop_duplicates("hole").set_index("hole").reindex(range(len(holes.names)))
    columns = {
        "hole": pd.array(holes.names, "string"),
        "elevation_m": holes.elevation_m,
        "depth_m": holes.beds.groupby("hole").bottom_m.max().reindex(range(len(holes.names))).to_numpy(float),
        "water_level_m": holes.water_level_m,
        "line": pd.array(nearest.line, "string"),
        "distance_m": nearest.distance_m.to_numpy(),
        "offset_m": nearest.offset_m.to_numpy(),
    }
    return _features(findings, columns, _points(holes.points_m))


def log_table(findings: Findings) -> gpd.GeoDataFrame:
    """A point for each layer that is present in each hole of `findings`."""
    holes = findings.survey.holes
    hole, layer = np.nonzero(holes.strata.thickness_m > 0)
    columns = {
        "hole": pd.array([holes.names[k] for k in hole], "string"),
        "layer": layer + 1,
        "soil": pd.array([holes.strata.soils[k] for k in layer], "string"),
        "top_m": holes.strata.top_m[hole, layer],
        "bottom_m": holes.strata.bottom_m[hole, layer],
    }
    return _features(findings, columns, _points(holes.points_m[hole]))


def bed_table(findings: Findings) -> gpd.GeoDataFrame:
    """A point for each bed of the logs in `findings`, as it was written, with the layer that it was put in."""
    holes = findings.survey.holes
    beds = holes.beds
    columns = {
        "hole": pd.array([holes.names[k] for k in beds.hole], "string"),
        "top_m": beds.top_m.to_numpy(float),
        "bottom_m": beds.bottom_m.to_numpy(float),
        "description": pd.array(beds.description.tolist(), "string"),
        "layer": pd.array([k + 1 if k >= 0 else None for k in beds.layer], "Int32"),
        "lens": beds.is_lens.to_numpy(bool),
    }
    return _features(findings, columns, _points(holes.points_m[beds.hole.to_numpy(int)]))


def sample_table(findings: Findings) -> gpd.GeoDataFrame:
    """A point for each sample in `findings`. One that is in no layer has no layer or soil."""
    holes = findings.survey.holes
    hole, layer = holes.samples.hole.to_numpy(), layer_of_samples(holes.samples, holes.sampled_bottom_m)
    layer = np.where(layer < len(holes.strata.soils), layer, -1)
    columns = {
        "hole": pd.array([holes.names[k] for k in hole], "string"),
        "depth_m": holes.samples.depth_m.to_numpy(float),
        "layer": pd.array([k + 1 if k >= 0 else None for k in layer], "Int32"),
        "soil": pd.array([holes.strata.soils[k] if k >= 0 else None for k in layer], "string"),
        "water_content": holes.samples.water_content.to_numpy(float),
    }
    return _features(findings, columns, _points(holes.points_m[hole]))


def sounding_table(findings: Findings) -> gpd.GeoDataFrame:
    """A point for each velocity that was measured at one place, and for each probe reading, in `findings`."""
    soundings = findings.ground.velocities.measured.soundings
    velocity_m_ns = LIGHT_SPEED_M_NS / np.exp(soundings.log_index.to_numpy())
    columns = {
        "source": pd.array(soundings.source, "string"),
        "line": pd.array(soundings.line.replace("", None), "string"),
        **{name: soundings[name].to_numpy() for name in ("distance_m", "twt_ns", "depth_m")},
        "layer": pd.array(soundings.layer, "Int32"),
        "velocity_m_ns": velocity_m_ns,
        "velocity_m_ns_sd": velocity_m_ns * soundings.log_sd.to_numpy(),
        "used": findings.ground.is_sounding_used,
    }
    return _features(findings, columns, _points(soundings[["x", "y"]].to_numpy(float)))


def contour_table(findings: Findings) -> gpd.GeoDataFrame:
    """A feature for each contour level of each map in `findings`."""
    rows = [
        (mapped.subject, value, lines)
        for mapped in findings.maps
        if findings.grid is not None
        for value, lines in contour_lines(mapped, findings.grid)
    ]
    columns = {
        "map": pd.array([subject.name for subject, _, _ in rows], "string"),
        "quantity": pd.array([subject.quantity.name for subject, _, _ in rows], "string"),
        "layer": pd.array([subject.layer for subject, _, _ in rows], "Int32"),
        "value": np.array([value for _, value, _ in rows], float),
    }
    return _features(findings, columns, [lines for _, _, lines in rows])


def _points(points_m: Floats) -> object:
    return np.where(np.isfinite(points_m[:, 0]), shapely.points(points_m), np.array(None))


def _features(findings: Findings, columns: dict[str, object], geometry: object) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(geometry), crs=findings.survey.frame.crs)
