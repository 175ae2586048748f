"""All that an estimate of the ground rests on, in a form from which holes can be held out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.geostats.field import point_spacing_m
from gprmap.horizons.hole_guides import sampled_log_index
from gprmap.horizons.line_echoes import Echoes
from gprmap.horizons.migration import vertical_times_ns
from gprmap.horizons.velocities import Measured
from gprmap.inputs.holes.holes import Holes
from gprmap.inputs.holes.layer_samples import LayerSamples
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.stations import Stations
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS
from gprmap.survey.survey import Survey

FAR_AWAY_M = 1e8  # beyond any map coordinate, so that points this far apart are not correlated


@dataclass(frozen=True)
class Evidence:
    """The stations, their echoes and the holes, with each hole matched to its nearest station."""

    stations: Stations
    echoes: Echoes
    holes: Holes
    hole_station: Integers  # the station at each hole; -1 where no line passes it
    hole_offset_m: Floats  # from each hole to its line; NaN where no line passes it
    time_zero_sd_ns: float  # the error of time zero before any hole has corrected it
    last_bottom: str  # the setting that says whether the last logged bottom is an interface
    is_wanted: Flags  # the stations that are to be estimated; in cross-validation, those of the held-out holes
    measured: Measured | None = None  # the velocities, once they are measured

    @cached_property
    def hole_spacing_m(self) -> float:
        """The usual distance between neighbouring holes."""
        return point_spacing_m(self.holes.points_m)

    @cached_property
    def wavelength_m(self) -> float:
        """The usual antenna's wavelength, at a typical velocity."""
        return TYPICAL_VELOCITY_M_NS * float(np.median(self.stations.period_ns))

    @cached_property
    def points_m(self) -> Floats:
        """The stations' coordinates. A line that has none is laid out far from everything else."""
        stations = self.stations
        nowhere_m = np.column_stack([stations.distance_m, -FAR_AWAY_M * (1 + stations.line)])
        return np.where(np.isfinite(stations.points_m), stations.points_m, nowhere_m)

    @property
    def bottom_m(self) -> Floats:
        """The logged bottoms, shaped (hole, layer). A layer below a hole's end takes the hole's last bottom."""
        return np.fmax.accumulate(self.holes.strata.bottom_m, axis=1)

    @property
    def samples(self) -> list[LayerSamples]:
        """For each layer, a summary of the holes' samples."""
        return self.holes.layer_samples

    @cached_property
    def vertical_twt_ns(self) -> Floats:
        """The migrated picks, shaped (station, layer). They are moved by little, so Topp's curve gives the velocity."""
        echoes, logged = self.echoes, range(len(self.samples))
        index = np.exp([sampled_log_index(self.holes, layer)[0].mean.mean() for layer in logged])
        within_ns = np.maximum(np.diff(np.median(echoes.twt_ns, axis=0), prepend=0), 1e-9)
        velocity_m_ns = np.cumsum(within_ns * LIGHT_SPEED_M_NS / index) / np.cumsum(within_ns)
        return np.column_stack(
            [
                vertical_times_ns(
                    self.stations, echoes.twt_ns[:, k], echoes.quality[:, k], velocity_m_ns[k], echoes.vouched[:, k]
                )
                for k in logged
            ]
        )

    def at_holes(self, values: Floats) -> Floats:
        """The `values`, which have a row for each station, read at each hole. NaN at holes off the lines."""
        by_hole = values[self.hole_station].astype(float)
        by_hole[self.hole_station < 0] = np.nan
        return by_hole

    def without(self, held_out: Flags) -> "Evidence":
        """A copy that lacks the logs and samples of the holes flagged in `held_out`, and wants only their stations."""
        is_wanted = np.isin(np.arange(len(self.stations)), self.hole_station[held_out])
        return replace(self, holes=self.holes.without(held_out), is_wanted=is_wanted)


def gather_evidence(survey: Survey, stations: Stations, echoes: Echoes) -> Evidence:
    """The evidence of a whole survey, with no hole held out.

    Args:
        survey: Gives the holes, the lines and the settings.
        stations: The stations along all its lines.
        echoes: The tracked echoes at those stations.
    """
    station, offset_m = hole_stations(survey.holes, survey.lines, stations)
    time_zero_sd_ns = float(np.median([line.pulse.delay_sd_ns for line in survey.lines]))
    return Evidence(
        stations,
        echoes,
        survey.holes,
        station,
        offset_m,
        time_zero_sd_ns,
        survey.settings.ground.last_bottom,
        np.ones(len(stations), bool),
    )


def hole_stations(holes: Holes, lines: tuple[Line, ...], stations: Stations) -> tuple[Integers, Floats]:
    """The `hole_station` and `hole_offset_m` of `Evidence`, for some `holes` among the `stations` of the `lines`."""
    nearest = holes.beside.drop_duplicates("hole")
    line = nearest.line.map({line.name: i for i, line in enumerate(lines)}).to_numpy(int)
    station, offset_m = np.full(len(holes.names), -1), np.full(len(holes.names), np.nan)
    station[nearest.hole] = stations.nearest(line, nearest.distance_m.to_numpy())
    offset_m[nearest.hole] = nearest.offset_m
    return station, offset_m
