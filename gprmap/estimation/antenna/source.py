"""The source: the pulse and the gain as one spectrum, measured from a record made in air or over metal."""

from pathlib import Path

import numpy as np

from gprmap.core.arrays import Complexes
from gprmap.core.errors import InputError
from gprmap.estimation.antenna.catalogue import Catalogue, half_space, modelled_catalogue, read_catalogue, response
from gprmap.estimation.antenna.early_spectra import advanced, centre_periods, first_arrival_spectra, in_band
from gprmap.inputs.lines.single_file import read_shot
from gprmap.inputs.settings import Topsoil
from gprmap.radar.profile import Antenna

ROUNDS = 4
WATER_LEVEL = 1e-3  # of the response's peak; keeps its notches from blowing up noise


def fit_source(recorded: Complexes, modelled: Complexes) -> Complexes:
    """By least squares, from first arrivals over known grounds. Both are shaped (ground, frequency)."""
    power = np.sum(np.abs(modelled) ** 2, axis=0)
    aligned = modelled
    for _ in range(ROUNDS):
        source = np.sum(recorded * aligned.conj(), axis=0) / (power + WATER_LEVEL**2 * power.max())
        # Recorded arrivals are timed from their centre, which comes later over a slower ground.
        centre = centre_periods(modelled * source)
        aligned = advanced(modelled, centre - centre.mean())
    return source


METAL_S_M = 1e7


def chosen_catalogue(folder: Path, settings: Topsoil, antenna: Antenna) -> Catalogue:
    catalogue = (
        read_catalogue(folder / settings.catalogue, antenna) if settings.catalogue else modelled_catalogue(antenna)
    )
    lowest_m, highest_m = catalogue.height_m[[0, -1]]
    if settings.height_m is not None and not 0.999 * lowest_m <= settings.height_m <= 1.001 * highest_m:
        raise InputError(
            f"height_m = {settings.height_m:g}: the catalogue for this antenna spans "
            f"{lowest_m:.3g} to {highest_m:.3g} m. Give a height within that, or leave it out."
        )
    return catalogue


def source_from_shots(folder: Path, settings: Topsoil, antenna: Antenna, catalogue: Catalogue) -> Complexes | None:
    """None where the settings name no shot. With both, one source is fitted to the two."""
    shots = []
    if settings.air_shot:
        if catalogue.in_air is None:
            raise InputError(f"{settings.catalogue}: a shot in air needs a row with permittivity 1 to compare it with.")
        shots.append((settings.air_shot, catalogue.in_air))
    if settings.metal_shot:
        if catalogue.is_recorded or settings.metal_height_m is None:
            raise InputError(
                f"{settings.metal_shot}: a shot over metal needs the antennas' height above it, "
                "and gprmap's own catalogue."
            )
        shots.append((settings.metal_shot, response(antenna, half_space(1.0, METAL_S_M), settings.metal_height_m)))
    if not shots:
        return None
    recorded = [first_arrival_spectra(in_band(read_shot(folder / name, antenna)))[0][0] for name, _ in shots]
    return fit_source(np.array(recorded), np.array([modelled for _, modelled in shots]))
