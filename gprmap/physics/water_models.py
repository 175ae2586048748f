"""Published relations between relative permittivity ε and volumetric water content θ (m³/m³)."""

import numpy as np

from gprmap.core.arrays import Floats

TOPP_COEFFICIENTS = (-0.053, 0.0292, -0.00055, 0.0000043)  # Topp et al. 1980, in rising powers of permittivity
JACOBSEN_SCHJONNING_COEFFICIENTS = (-0.0701, 0.0347, -0.00116, 0.000018)  # 1993, likewise
LEDIEU_COEFFICIENTS = (-0.1758, 0.1138)  # Ledieu et al. 1986, in rising powers of √ε
GRAIN_DENSITY_G_CM3 = 2.65  # of quartz; most soil minerals are close to it


def malicki_coefficients(bulk_density_g_cm3: float) -> tuple[float, float]:
    """The intercept and the slope of θ against √ε, by Malicki et al. (1996).

    θ = (√ε − 0.819 − 0.168ρ − 0.159ρ²) / (7.17 + 1.18ρ), where ρ is the dry bulk density, `bulk_density_g_cm3`.
    """
    dry_index = 0.819 + 0.168 * bulk_density_g_cm3 + 0.159 * bulk_density_g_cm3**2
    slope = 1 / (7.17 + 1.18 * bulk_density_g_cm3)
    return -dry_index * slope, slope


def topp_water_content(permittivity: Floats) -> Floats:
    """Water content at `permittivity` by Topp et al. (1980): θ = −0.053 + 0.0292ε − 0.00055ε² + 0.0000043ε³.

    >>> topp_water_content(np.array([4.0, 10.0, 25.0])).round(4)
    array([0.0553, 0.1883, 0.4004])
    """
    return np.polynomial.polynomial.polyval(permittivity, TOPP_COEFFICIENTS)


def roth_index(water_content: Floats, porosity: float, solid_permittivity: float, water_index: float = 9.0) -> Floats:
    """Refractive index by the mixing model (CRIM) of Roth et al. (1990): n = (1 − φ)√εₛ + θnₗ + (φ − θ).

    The grains, the water and the air each count by their share of the volume.

    Args:
        water_content: θ.
        porosity: φ, the share of the volume that is pores.
        solid_permittivity: εₛ, of the grains.
        water_index: nₗ, the refractive index of the pore water.
    """
    return (1 - porosity) * np.sqrt(solid_permittivity) + water_content * water_index + (porosity - water_content)


def topp_index(water_content: Floats) -> Floats:
    """The refractive index √ε at which Topp's curve gives `water_content`, limited to that of air and of water.

    The curve is inverted numerically, because Topp's published inverse is a separate fit and does not undo it exactly.
    """
    permittivity = np.geomspace(1, 81, 2000)
    return np.sqrt(np.interp(water_content, topp_water_content(permittivity), permittivity))
