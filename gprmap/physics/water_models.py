"""Published relations between permittivity and volumetric water content (m³/m³)."""

import numpy as np

from gprmap.core.arrays import Floats

TOPP_COEFFICIENTS = (-0.053, 0.0292, -0.00055, 0.0000043)  # Topp et al. 1980, in rising powers of permittivity
JACOBSEN_SCHJONNING_COEFFICIENTS = (-0.0701, 0.0347, -0.00116, 0.000018)  # 1993, likewise
LEDIEU_COEFFICIENTS = (-0.1758, 0.1138)  # Ledieu et al. 1986, in rising powers of √ε
GRAIN_DENSITY_G_CM3 = 2.65  # of quartz; most soil minerals are close to it


def malicki_coefficients(bulk_density_g_cm3: float) -> tuple[float, float]:
    """The line of Malicki et al. 1996 for a dry bulk density, in rising powers of √ε."""
    dry_index = 0.819 + 0.168 * bulk_density_g_cm3 + 0.159 * bulk_density_g_cm3**2
    slope = 1 / (7.17 + 1.18 * bulk_density_g_cm3)
    return -dry_index * slope, slope


def topp_water_content(permittivity: Floats) -> Floats:
    """Topp's curve.

    >>> topp_water_content(np.array([4.0, 10.0, 25.0])).round(4)
    array([0.0553, 0.1883, 0.4004])
    """
    return np.polynomial.polynomial.polyval(permittivity, TOPP_COEFFICIENTS)


def roth_index(water_content: Floats, porosity: float, solid_permittivity: float, water_index: float = 9.0) -> Floats:
    """Refractive index of grains, water and air, each by its share of the volume (Roth et al. 1990)."""
    return (1 - porosity) * np.sqrt(solid_permittivity) + water_content * water_index + (porosity - water_content)


def topp_index(water_content: Floats) -> Floats:
    """Refractive index by Topp's curve, inverted numerically: his published inverse is a separate fit."""
    permittivity = np.geomspace(1, 81, 2000)
    return np.sqrt(np.interp(water_content, topp_water_content(permittivity), permittivity))
