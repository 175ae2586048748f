"""First arrivals over a grid of topsoils and antenna heights: from the full-wave model, or from the user's own."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path
from scipy.ndimage import map_coordinates

from gprmap.core.arrays import Complexes, Floats
from gprmap.core.errors import InputError
from gprmap.core.saving import draft_of
from gprmap.estimation.antenna.early_spectra import CYCLES, first_arrival_spectra, in_band
from gprmap.inputs.lines.single_file import read_traces
from gprmap.inputs.tables import Column
from gprmap.inputs.tables.file_tables import HEIGHT, read_file_table
from gprmap.inputs.text.units import SIEMENS_PER_METRE
from gprmap.physics.layered_earth import DipolePair, Layers, layered_field
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import Antenna

# The nodes of gprmap's own catalogue. They are spaced so that the first arrivals change about evenly between them, and
# more densely than those of Oden et al., which are too coarse at low permittivity and conductivity.
PERMITTIVITIES = np.geomspace(2.25, 36, 15)
CONDUCTIVITIES_S_M = 0.06 * np.linspace(0, 1, 7) ** 2
HEIGHTS_WAVELENGTHS = np.geomspace(0.005, 0.1, 7)  # 1 to 20 cm at 50 MHz
TOLERANCE = 1e-4  # of the wave model; far below the least model error that the inversion allows for
CACHE_VARIABLE = "GPRMAP_CACHE"  # the environment variable that names another cache folder
MODEL_VERSION = 1  # raise it when the wave model changes, so that no old catalogue is read

_PERMITTIVITY = Column("permittivity", "permittivity relativepermittivity dielectricconstant epsilon eps er")
_CONDUCTIVITY = Column("conductivity_s_m", "conductivity sigma", SIEMENS_PER_METRE)
_TRACE = Column("trace", "trace traceno tracenumber")


@dataclass(frozen=True)
class Catalogue:
    """First arrivals at every combination of three rising axes."""

    permittivity: Floats
    conductivity_s_m: Floats
    height_m: Floats
    spectra: Complexes  # on those three axes, then frequency
    in_air: Complexes | None  # the spectrum with no ground; None if the user's catalogue has none
    is_recorded: bool = False  # its spectra include a source pulse; otherwise they are impulse responses

    def at(self, permittivity: Floats, conductivity_s_m: Floats, height_m: Floats) -> Complexes:
        """The spectra of other models, by trilinear interpolation, shaped (model, frequency).

        Args:
            permittivity, conductivity_s_m, height_m: Each shaped (model,). A value beyond an axis is taken at its end.
        """
        axes = (self.permittivity, self.conductivity_s_m, self.height_m)
        wanted = zip((permittivity, conductivity_s_m, height_m), axes, strict=True)
        positions = [np.interp(values, axis, np.arange(len(axis))) for values, axis in wanted]
        return between_nodes(self.spectra, np.array(positions))


def between_nodes(table: NDArray[Any], positions: Floats) -> NDArray[Any]:
    """Trilinear interpolation in a table, shaped (point, value).

    Args:
        table: Three axes of nodes, and a last axis of values.
        positions: Fractional node numbers, shaped (3, point). One beyond an axis is taken at its end.
    """
    planes = np.moveaxis(table, -1, 0)
    return np.column_stack([map_coordinates(plane, positions, order=1, mode="nearest") for plane in planes])


def half_space(permittivity: Floats | float, conductivity_s_m: Floats | float) -> Layers:
    """Uniform ground of this `permittivity` and `conductivity_s_m`. Arrays broadcast, and give many grounds."""
    return Layers(np.empty(0), np.asarray(permittivity)[..., None], np.asarray(conductivity_s_m)[..., None])


def response(antenna: Antenna, ground: Layers, height_m: float, tolerance: float = TOLERANCE) -> Complexes:
    """The field at the receiver at each of CYCLES, shaped (..., frequency) and timed from the air wave.

    It is E(f)·exp(2πi·f·s/c), where E is the field of the full-wave model and s the antennas' separation.

    Args:
        antenna: Gives the frequency and the separation.
        ground: One ground, or an array of them.
        height_m: Of both antennas above the surface.
        tolerance: Of the wave model's sum over wavenumbers.
    """
    s_per_ns = 2j * np.pi * CYCLES / antenna.period_ns
    field = layered_field(ground, DipolePair(antenna.dipole_separation_m, height_m), s_per_ns, tolerance)
    return field * np.exp(s_per_ns * antenna.dipole_separation_m / LIGHT_SPEED_M_NS)


@lru_cache(maxsize=4)
def modelled_catalogue(antenna: Antenna) -> Catalogue:
    """The full-wave model's catalogue for `antenna`. It is kept in the user's cache folder, if that is writable."""
    heights_m = HEIGHTS_WAVELENGTHS * antenna.wavelength_m
    axes = (PERMITTIVITIES, CONDUCTIVITIES_S_M, heights_m)
    key = np.concatenate([[MODEL_VERSION, antenna.frequency_mhz, antenna.separation_m], CYCLES, *axes])
    folder = Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("gprmap", appauthor=False))
    path = folder / f"catalogue-{hashlib.sha256(key.tobytes()).hexdigest()[:16]}.npy"
    try:
        spectra = np.load(path).reshape(*map(len, axes), len(CYCLES))
    except (OSError, ValueError, EOFError):
        grounds = half_space(PERMITTIVITIES[:, None], CONDUCTIVITIES_S_M)
        spectra = np.stack([response(antenna, grounds, height_m) for height_m in heights_m], axis=2)
        with suppress(InputError), draft_of(path) as draft, draft.open("wb") as file:
            np.save(file, spectra)
    return Catalogue(*axes, spectra, response(antenna, half_space(1.0, 0.0), heights_m[0]))


def read_catalogue(path: Path, antenna: Antenna) -> Catalogue:
    """A catalogue of traces that were simulated or recorded elsewhere.

    Args:
        path: A table that names a radar file for each node of a full grid. A row with permittivity 1 is a shot in air.
        antenna: Its frequency and separation replace those in the files' headers.
    """
    table = read_file_table(path, (_PERMITTIVITY, _CONDUCTIVITY, HEIGHT), (_TRACE,))
    models = np.column_stack([table.numbers[column] for column in (_PERMITTIVITY, _CONDUCTIVITY, HEIGHT)])
    if not np.all((models >= [1, 0, 0]).all(axis=1) & (models[:, 2] > 0)):
        raise InputError(f"{path.name}: give permittivities from 1, conductivities from 0, and heights above 0.")

    @cache
    def spectra_of(file: Path) -> dict[int, Complexes]:
        traces = read_traces(file, antenna.frequency_mhz, antenna.separation_m)
        return dict(zip(traces.number.tolist(), first_arrival_spectra(in_band(traces.raw))[0], strict=True))

    rows = list(zip(table.paths, np.nan_to_num(table.numbers[_TRACE], nan=1), strict=True))
    if missing := [
        f"{path.name}: {file.name} has no live trace {k:g}." for file, k in rows if k not in spectra_of(file)
    ]:
        raise InputError(*missing)
    spectra, is_air = np.array([spectra_of(file)[int(k)] for file, k in rows]), models[:, 0] == 1
    grounds, order = np.unique(models[~is_air], axis=0, return_index=True)
    permittivity, conductivity_s_m, height_m = axes = [np.unique(column) for column in grounds.T]
    shape = [len(axis) for axis in axes]
    if len(permittivity) < 2 or not np.prod(shape) == len(grounds) == np.sum(~is_air):
        raise InputError(
            f"{path.name}: its {np.sum(~is_air)} grounds are not a full grid of {shape[0]} permittivities, {shape[1]} "
            f"conductivities and {shape[2]} heights. List each combination once, with two permittivities or more."
        )
    in_air = spectra[is_air][0] if is_air.any() else None
    return Catalogue(
        permittivity, conductivity_s_m, height_m, spectra[~is_air][order].reshape(*shape, -1), in_air, True
    )
