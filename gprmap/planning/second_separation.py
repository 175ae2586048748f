"""Which second antenna separation to walk, so that the velocity is measured along the lines."""

from dataclasses import dataclass

from gprmap.radar.profile import Antenna

DEPTHS = 1.4  # times the interface's depth: a ray at 35°, beyond which the echo fades and its phase turns
CLEAR_WAVELENGTHS = 1.5  # of path, by which the echo must follow the ground wave
LEAST_WAVELENGTHS = 2.0  # a smaller separation is too like the usual one, of about a wavelength
# From the table in docs/field-advice.md.
WORTH = "On simulated ground, that halved the holes needed for the top layer."


@dataclass(frozen=True)
class SecondSeparation:
    """The advice for one interface and one antenna."""

    interface_depth_m: float
    antenna_mhz: float
    separation_m: float | None  # None where the interface is too shallow for this antenna
    advice: str


def second_separation(interface_depth_m: float, antenna_mhz: float) -> SecondSeparation:
    """The separation s for an interface at the depth h = `interface_depth_m`, with an antenna of `antenna_mhz`.

    The echo's path exceeds the ground wave's by g = √(4h² + s²) − s, so s may be at most (4h² − g²) / 2g.

    >>> second_separation(2.5, 100).separation_m, second_separation(0.8, 100).separation_m
    (3.5, None)
    """
    wavelength_m = Antenna(antenna_mhz, 0).wavelength_m
    gap_m, least_m = CLEAR_WAVELENGTHS * wavelength_m, LEAST_WAVELENGTHS * wavelength_m
    widest_m = (4 * interface_depth_m**2 - gap_m**2) / (2 * gap_m)
    case = f"For an interface {interface_depth_m:g} m deep at {antenna_mhz:g} MHz"
    if widest_m < least_m:
        advice = f"{case}, a second separation would merge the echo with the ground wave. Use a higher frequency."
        return SecondSeparation(interface_depth_m, antenna_mhz, None, advice)
    separation_m = float(f"{min(max(DEPTHS * interface_depth_m, least_m), widest_m):.2g}")
    advice = f"{case}, also record each line with the antennas {separation_m:g} m apart. {WORTH}"
    return SecondSeparation(interface_depth_m, antenna_mhz, separation_m, advice)
