"""The soil of a section, and its electrical properties."""

from dataclasses import dataclass

import numpy as np

from rough_sites.arrays import Flags, Floats
from rough_sites.solver import Medium

# The refractive indices of the mixing model (CRIM). That of air is 1.
MINERAL_INDEX, BOUND_WATER_INDEX, FREE_WATER_INDEX = 2.2, 3.0, 8.95
BOUND_WATER_IN_CLAY = 0.07  # m³/m³; this much is held too tightly to act as free water
DEBYE_STRENGTH_IN_CLAY = 16  # for each m³/m³ of water; it makes wet clay dispersive
ARCHIE_EXPONENT = 1.8
# Grain surfaces conduct too, and clay has far more of them. These values hold at the reference water content.
SAND_SURFACE_S_M, CLAY_SURFACE_S_M, REFERENCE_WATER_CONTENT = 0.0005, 0.012, 0.2
STONE_PERMITTIVITY, STONE_CONDUCTIVITY_S_M = 6.0, 0.001  # dry rock


@dataclass(frozen=True)
class Soil:
    """The ground under a row of points. Each array is shaped (depth, point), or can be broadcast to that.

    Attributes:
        water_content: In m³/m³.
        porosity: In m³/m³.
        clay: From 0 for clean sand to 1 for clay.
        pore_water_s_m: The conductivity of the water.
        is_stone: Where there is rock in place of soil.
    """

    water_content: Floats
    porosity: Floats
    clay: Floats
    pore_water_s_m: Floats
    is_stone: Flags | bool = False

    def medium(self) -> Medium:
        """The electrical properties, by the mixing model (CRIM) and by Archie's law with surface conduction.

        With water content θ, of which θb is bound, porosity φ, clay share c and pore-water conductivity σw:

            √ε∞ = (1 − φ) n_mineral + θb n_bound + (θ − θb) n_free + (φ − θ)
            Δε = Δε_clay c θ
            σ = σw θ^m + (σ_sand + c σ_clay) √(θ / θ_reference)
        """
        water = self.water_content
        bound = np.minimum(water, BOUND_WATER_IN_CLAY * self.clay)
        solids = (1 - self.porosity) * MINERAL_INDEX
        index = solids + BOUND_WATER_INDEX * bound + FREE_WATER_INDEX * (water - bound) + self.porosity - water
        surface_s_m = (SAND_SURFACE_S_M + CLAY_SURFACE_S_M * self.clay) * np.sqrt(water / REFERENCE_WATER_CONTENT)
        conductivity_s_m = self.pore_water_s_m * water**ARCHIE_EXPONENT + surface_s_m
        return Medium(
            permittivity=np.where(self.is_stone, STONE_PERMITTIVITY, index**2),
            debye_strength=np.where(self.is_stone, 0, DEBYE_STRENGTH_IN_CLAY * self.clay * water),
            conductivity_s_m=np.where(self.is_stone, STONE_CONDUCTIVITY_S_M, conductivity_s_m),
        )
