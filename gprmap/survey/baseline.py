"""An earlier survey's results, as the ground that a later one is compared with."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS
from scipy.spatial import KDTree

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.core.errors import InputError
from gprmap.inputs.drilling import Drilling, read_drilling
from gprmap.inputs.holes.fringe import Fringe
from gprmap.inputs.project.frame import converted
from gprmap.inputs.project.stored_results import stored_table, survey_summary
from gprmap.inputs.soils.correlation import Correlation
from gprmap.inputs.soils.strata import WaterTable, strata_of

REACH_M = 5.0  # farther from the earlier lines, their thickness is no longer this ground's
_FIELDS = (
    "top_m bottom_m bottom_m_sd twt_ns twt_ns_sd velocity_m_ns permittivity_sd water_content water_content_sd quality"
)


@dataclass(frozen=True)
class Match:
    """Where other points fall on the stored lines: between two stations, and how far off. One entry for each point."""

    nearest: Integers  # the index of the nearest stored station
    neighbour: Integers  # that of the next one on its line, on the point's side
    share: Floats  # of the way from the nearest station to its neighbour
    offset_m: Floats  # from the line; infinite for a point with no position

    @property
    def is_near(self) -> Flags:
        """Whether each point is close enough for the stored ground to hold there."""
        return self.offset_m <= REACH_M

    def of(self, values: Floats) -> Floats:
        """The stored stations' `values`, shaped (station, ...), interpolated linearly at the points."""
        return (values[self.nearest].T * (1 - self.share) + values[self.neighbour].T * self.share).T


@dataclass(frozen=True)
class StoredGround:
    """The stations of an earlier run that have coordinates, and that run's summary."""

    folder: Path
    summary: dict[str, Any]
    crs: CRS
    line: Integers  # of each station, as an index among the summary's lines
    distance_m: Floats
    points_m: Floats
    fields: dict[str, Floats]  # of the stations, each shaped (station, layer)

    @property
    def layers(self) -> list[dict[str, Any]]:
        """The summary's entry for each layer, from the top."""
        return self.summary["layers"]

    @property
    def water_table_layer(self) -> int | None:
        """The index of the layer whose bottom is the water table, if there is one."""
        layer = (self.summary.get("water_table") or {}).get("layer")  # the first release had none
        return None if layer is None else layer - 1

    @property
    def fringe(self) -> Fringe | None:
        """The capillary fringe above that water table."""
        stored = (self.summary.get("water_table") or {}).get("fringe")
        return (
            Fringe(**{name: np.nan if value is None else value for name, value in stored.items()}) if stored else None
        )

    def of_lines(self, key: str) -> Floats:
        """The value that the summary gives for each line under `key`, at each station."""
        return np.array([line[key] for line in self.summary["lines"].values()])[self.line]

    def points_in(self, crs: CRS) -> Floats:
        """The stations' positions in another `crs`, shaped (station, 2)."""
        if crs.is_engineering != self.crs.is_engineering:
            raise InputError(f"{self.folder}: a local grid cannot be compared with a map CRS. Run both with one --crs.")
        return converted(self.points_m, self.crs, crs)

    def match(self, points_m: Floats) -> Match:
        """Where each of `points_m`, shaped (n, 2), falls on the stored lines. NaN points match nothing.

        A point p is projected on the step from its nearest station a to each neighbour b on that line, at the share
        (p − a)·(b − a) / |b − a|², kept within 0 and 1. The neighbour with the greater share is taken.
        """
        placed = np.isfinite(points_m[:, 0])
        nearest = self._tree.query(np.where(placed[:, None], points_m, self.points_m[0]))[1]
        sides = np.clip(nearest + np.array([[-1], [1]]), 0, len(self.line) - 1)
        sides = np.where(self.line[sides] == self.line[nearest], sides, nearest)
        step_m, away_m = self.points_m[sides] - self.points_m[nearest], np.nan_to_num(points_m - self.points_m[nearest])
        shares = np.clip(np.sum(step_m * away_m, axis=2) / (np.sum(step_m**2, axis=2) + 1e-12), 0, 1)
        side = (shares.argmax(axis=0), np.arange(len(nearest)))
        offset_m = np.linalg.norm(away_m - shares[side][:, None] * step_m[side], axis=1)
        return Match(nearest, sides[side], shares[side], np.where(placed, offset_m, np.inf))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points_m)


def read_stored_ground(results: Path) -> StoredGround:
    """The ground that the run in the folder `results` found, at its stations that have coordinates."""
    summary = survey_summary(results)
    has_water_table = (summary.get("water_table") or {}).get("fringe") is not None
    if not has_water_table and not any(layer["mean_water_content"] is not None for layer in summary["layers"]):
        raise InputError(
            f"{results}: it has no water content to compare. "
            + ("No echo of its baseline shows in it." if summary["baseline"] else "Give it holes or a baseline.")
        )
    table = stored_table(results, "stations")
    table = table[table.geometry.notna()]
    if table.empty:
        raise InputError(f"{results}: its lines have no coordinates, so they cannot be matched to another survey's.")
    by_layer = [table[table.layer == layer["layer"]] for layer in summary["layers"]]
    top_layer, numbers = by_layer[0], {name: number for number, name in enumerate(summary["lines"])}
    if (
        len({len(rows) for rows in by_layer}) > 1
        or not {*_FIELDS.split(), "line"} <= {*table}
        or not top_layer.line.isin(numbers).all()
    ):
        raise InputError(f"{results / 'survey.gpkg'}: its stations have been edited. Run that survey again.")
    fields = {name: np.column_stack([rows[name].to_numpy(float) for rows in by_layer]) for name in _FIELDS.split()}
    # A layer with no logs may have no bottom. It then counts as having no thickness.
    fields["has_bottom"] = 1.0 * np.isfinite(fields["bottom_m"])
    fields["bottom_m"] = np.where(
        fields["has_bottom"], fields["bottom_m"], np.fmax.accumulate(np.nan_to_num(fields["bottom_m"]), axis=1)
    )
    fields["top_m"] = np.where(fields["has_bottom"], fields["top_m"], fields["bottom_m"])
    fields["bottom_m_sd"] = np.nan_to_num(fields["bottom_m_sd"])
    line, points_m = top_layer.line.map(numbers).to_numpy(int), top_layer.get_coordinates().to_numpy()
    return StoredGround(results, summary, table.crs, line, top_layer.distance_m.to_numpy(), points_m, fields)


def baseline_drilling(baseline: StoredGround) -> tuple[Drilling, Correlation]:
    """The `baseline`'s holes, and its layers in them as that run found them.

    Its samples and water levels are left out, because they are of another date.
    """
    holes, logs = (stored_table(baseline.folder, layer) for layer in ("holes", "logs"))
    places = pd.DataFrame(
        {"hole": holes.hole, "x": holes.geometry.x, "y": holes.geometry.y, "elevation_m": holes.elevation_m}
    )
    numbers, soils = {name: k for k, name in enumerate(holes.hole)}, tuple(layer["soil"] for layer in baseline.layers)
    if not (logs.hole.isin(numbers) & logs.layer.between(1, len(soils))).all():
        raise InputError(f"{baseline.folder / 'survey.gpkg'}: its logs have been edited. Run that survey again.")
    beds = pd.DataFrame(logs[["top_m", "bottom_m"]]).assign(
        hole=logs.hole.map(numbers).astype(int), description=logs.soil, layer=logs.layer.astype(int) - 1, is_lens=False
    )
    drilling = replace(read_drilling([]), holes=places.assign(water_level_m=np.nan), holes_crs=baseline.crs)
    strata = strata_of(beds, soils if len(beds) else (), len(holes))
    if (layer := baseline.water_table_layer) is not None and len(beds):
        splits_a_soil = baseline.summary["water_table"]["splits_a_soil"]
        strata = replace(strata, water_table=WaterTable(layer, "the baseline", splits_a_soil, np.zeros(len(holes))))
    return drilling, Correlation(strata, beds.sort_values(["hole", "top_m"], ignore_index=True), {})
