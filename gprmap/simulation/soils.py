"""The soils that can be simulated. Their values are plausible ones, not measurements."""

from dataclasses import dataclass

from gprmap.core.arrays import Floats
from gprmap.physics.water_models import roth_index

_PORE_WATER_S_M = 0.04  # fresh groundwater
_CEMENTATION_EXPONENT = 1.5  # Archie's m for loose sediment


@dataclass(frozen=True)
class Soil:
    """How a soil's refractive index and conductivity follow from its water content."""

    porosity: float
    usual_water_content: float
    solid_permittivity: float
    water_index: float  # under the 9 of free water where fine grains bind some of it
    surface_conductivity_s_m: float  # along the grains, when saturated

    def index(self, water_content: Floats) -> Floats:
        """The refractive index at `water_content`, by Roth's mixing model."""
        return roth_index(water_content, self.porosity, self.solid_permittivity, self.water_index)

    def conductivity_s_m(self, water_content: Floats) -> Floats:
        """The conductivity at `water_content`, by Archie's law plus conduction along the grains: σ = σ_w φᵐ S² + σ_s S.

        φ is the porosity and S the saturation. σ_w is the conductivity of the pore water, and σ_s that of the surfaces.
        """
        saturation = water_content / self.porosity
        pores = _PORE_WATER_S_M * self.porosity**_CEMENTATION_EXPONENT * saturation**2
        return pores + self.surface_conductivity_s_m * saturation


# Topp's curve is off by 0.01 to 0.04 m³/m³ in these, as it is in field soils.
SOILS = {
    "gravel": Soil(0.30, 0.05, 5.0, 9.0, 0.003),
    "sand": Soil(0.38, 0.08, 4.7, 9.0, 0.006),
    "loess": Soil(0.47, 0.16, 4.6, 8.5, 0.008),
    "loam": Soil(0.44, 0.21, 5.0, 8.2, 0.007),
    "silt": Soil(0.45, 0.25, 5.6, 9.0, 0.007),
    "clay": Soil(0.48, 0.32, 5.0, 8.0, 0.010),
}
