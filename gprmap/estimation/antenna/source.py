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

ALIGNMENT_ROUNDS = 4  # see `fit_source`
WATER_LEVEL = 1e-3  # of the response's peak; keeps its notches from blowing up noise
METAL_S_M = 1e7  # the conductivity of a metal sheet; any metal is a perfect reflector at these frequencies
HEIGHT_SLACK = 0.001  # the share by which a height may lie beyond the catalogue's, to allow for rounding


def chosen_catalogue(folder: Path, settings: Topsoil, antenna: Antenna) -> Catalogue:
    """The catalogue that the settings name, or else gprmap's own.

    Args:
        folder: Paths in the settings are relative to it.
        settings: A height given there must lie within the catalogue's.
        antenna: The one that the catalogue is for.
    """
    catalogue = (
        read_catalogue(folder / settings.catalogue, antenna) if settings.catalogue else modelled_catalogue(antenna)
    )
    lowest_m, highest_m = catalogue.height_m[[0, -1]]
    if settings.height_m is not None and not (
        (1 - HEIGHT_SLACK) * lowest_m <= settings.height_m <= (1 + HEIGHT_SLACK) * highest_m
    ):
        raise InputError(
            f"height_m = {settings.height_m:g}: the catalogue for this antenna spans "
            f"{lowest_m:.3g} to {highest_m:.3g} m. Give a height within that, or leave it out."
        )
    return catalogue


def source_from_shots(folder: Path, settings: Topsoil, antenna: Antenna, catalogue: Catalogue) -> Complexes | None:
    """The source spectrum from a shot in air, one over metal, or both together. None if the settings name no shot.

    Args:
        folder: Paths in the settings are relative to it.
        settings: They name the shots.
        antenna: The one that recorded them.
        catalogue: Gives the response in air. The source is meant for multiplying its spectra.
    """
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


def fit_source(recorded: Complexes, modelled: Complexes) -> Complexes:
    """The source spectrum S that turns modelled first arrivals into recorded ones, by water-level deconvolution.

    At each frequency S = Σ R·M* / (P + WATER_LEVEL²·max P), with P = Σ |M|² and the sums taken over the grounds.

    The recorded arrivals are timed from their centres, which come later over a slower ground. So the modelled ones
    are shifted likewise, by the centres that S gives them, and S is fitted again. With one ground there is no shift.
    With more, the shifts depend only weakly on S, so a fixed number of rounds is enough: for grounds from ε = 4 to 25,
    further rounds change the modelled arrivals by about 0.05%.

    Args:
        recorded: R, over known grounds, shaped (ground, frequency).
        modelled: M, the catalogue's response over the same grounds, in the same shape.
    """
    power = np.sum(np.abs(modelled) ** 2, axis=0)
    aligned = modelled
    for _ in range(ALIGNMENT_ROUNDS):
        source = np.sum(recorded * aligned.conj(), axis=0) / (power + WATER_LEVEL**2 * power.max())
        centre = centre_periods(modelled * source)
        aligned = advanced(modelled, centre - centre.mean())
    return source
