"""All that an estimate of the ground rests on, in a form from which holes can be held out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.geostats.field import point_spacing_m
from gprmap.horizons.line_echoes import Echoes
from gprmap.inputs.holes.holes import Holes
from gprmap.inputs.holes.layer_samples import LayerSamples, summarise_layer
from gprmap.inputs.lines.stations import Stations
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS
from gprmap.survey.survey import Survey

FAR_AWAY_M = 1e8


@dataclass(frozen=True)
class Evidence:
    stations: Stations
    echoes: Echoes
    holes: Holes
    hole_station: Integers  # the station at each hole; -1 where no line passes it
    hole_offset_m: Floats
    time_zero_sd_ns: float
    last_bottom: str  # the setting
    is_wanted: Flags  # the stations that are to be estimated; in a test, those of the held-out holes

    @cached_property
    def hole_spacing_m(self) -> float:
        return point_spacing_m(self.holes.points_m)

    @cached_property
    def wavelength_m(self) -> float:
        return TYPICAL_VELOCITY_M_NS * float(np.median(self.stations.period_ns))

    @cached_property
    def points_m(self) -> Floats:
        """The stations, with any line that has no coordinates laid out far from all else."""
        stations = self.stations
        nowhere_m = np.column_stack([stations.distance_m, -FAR_AWAY_M * (1 + stations.line)])
        return np.where(np.isfinite(stations.points_m), stations.points_m, nowhere_m)

    @property
    def bottom_m(self) -> Floats:
        """As logged, shaped (hole, layer). Below its end, a hole's last bottom is repeated."""
        return np.fmax.accumulate(self.holes.strata.bottom_m, axis=1)

    @cached_property
    def samples(self) -> list[LayerSamples]:
        layers = range(len(self.holes.strata.soils))
        return [summarise_layer(self.holes.samples, self.holes.sampled_bottom_m, layer) for layer in layers]

    def at_holes(self, values: Floats) -> Floats:
        """A value for each station, read at each hole; NaN at holes off the lines."""
        found = values[self.hole_station].astype(float)
        found[self.hole_station < 0] = np.nan
        return found

    def without(self, held_out: Flags) -> "Evidence":
        holes, strata = self.holes, self.holes.strata
        strata = replace(strata, bottom_m=np.where(held_out[:, None], np.nan, strata.bottom_m))
        samples = holes.samples[~held_out[holes.samples.hole.to_numpy()]]
        is_wanted = np.isin(np.arange(len(self.stations)), self.hole_station[held_out])
        return replace(self, holes=replace(holes, strata=strata, samples=samples), is_wanted=is_wanted)


def gather_evidence(survey: Survey, stations: Stations, echoes: Echoes) -> Evidence:
    nearest = survey.holes.beside.drop_duplicates("hole")
    line = nearest.line.map({line.name: i for i, line in enumerate(survey.lines)}).to_numpy(int)
    station, offset_m = np.full(len(survey.holes.names), -1), np.full(len(survey.holes.names), np.nan)
    station[nearest.hole], offset_m[nearest.hole] = (
        stations.nearest(line, nearest.distance_m.to_numpy()),
        nearest.offset_m,
    )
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
