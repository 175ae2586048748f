"""The catalogue that the settings choose, and the source from a record made in air or over metal."""

from pathlib import Path

import numpy as np

from gprmap.arrays import Complexes
from gprmap.errors import InputError
from gprmap.properties.antenna.catalogue import Catalogue, half_space, modelled_catalogue, response
from gprmap.properties.antenna.early_spectra import first_arrival_spectra, in_band
from gprmap.properties.antenna.own_catalogue import read_catalogue
from gprmap.properties.antenna.source import fit_source
from gprmap.radar.profile import Antenna
from gprmap.survey.settings import Topsoil
from gprmap.survey.single_file import read_shot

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
