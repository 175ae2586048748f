"""Everything that a run found, as the writers need it."""

from dataclasses import dataclass
from functools import cached_property

from gprmap.estimation.ground import Ground
from gprmap.estimation.topsoil import Topsoil
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.tracking import Tracking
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

    @cached_property
    def headlines(self) -> list[Headline | None]:
        """One for each layer; None where its water content is unknown."""
        return layer_headlines(self.evidence, self.ground.layers, self.grid, self.maps)
