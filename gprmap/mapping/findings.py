"""Everything that a run found, as the writers need it."""

from dataclasses import dataclass
from functools import cached_property

from gprmap.estimation.ground import Ground
from gprmap.estimation.topsoil import Topsoil
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.tracking import Tracking
from gprmap.mapping.echo_maps import EchoMaps
from gprmap.mapping.grid import Grid
from gprmap.mapping.headlines import Headline, layer_headlines
from gprmap.mapping.maps import Map
from gprmap.survey.survey import Survey


@dataclass(frozen=True)
class Findings:
    """The inputs and results of one run."""

    survey: Survey
    evidence: Evidence
    ground: Ground
    topsoil: Topsoil | None  # None where it was not estimated
    grid: Grid | None  # None where no line has coordinates
    slice_edges_m: tuple[float, ...]
    maps: list[Map]
    tracking: Tracking
    echo_maps: EchoMaps | None = None  # None where the lines are too far apart, or do not support them

    @property
    def all_maps(self) -> list[Map]:
        """The maps of the ground's properties, and then those of echo strength."""
        return self.maps + (self.echo_maps.maps if self.echo_maps else [])

    @cached_property
    def headlines(self) -> list[Headline | None]:
        """One for each layer; None where its water content is unknown."""
        return layer_headlines(self.evidence, self.ground.layers, self.grid, self.maps)
