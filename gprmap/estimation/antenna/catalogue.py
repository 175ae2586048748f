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

PERMITTIVITIES = np.geomspace(2.25, 36, 15)
CONDUCTIVITIES_S_M = 0.06 * np.linspace(0, 1, 7) ** 2
HEIGHTS_WAVELENGTHS = np.geomspace(0.005, 0.1, 7)  # 1 to 20 cm at 50 MHz
TOLERANCE = 1e-4
CACHE_VARIABLE = "GPRMAP_CACHE"
MODEL_VERSION = 1  # raise it when the wave model changes, so that no old catalogue is read


@dataclass(frozen=True)
class Catalogue:
    permittivity: Floats
    conductivity_s_m: Floats
    height_m: Floats
    spectra: Complexes  # on those three axes, then frequency
    in_air: Complexes | None
    is_recorded: bool = False  # it holds traces, pulse and all, and not the ground's bare response

    def at(self, permittivity: Floats, conductivity_s_m: Floats, height_m: Floats) -> Complexes:
        """Between its nodes, and held to its edges."""
        axes = (self.permittivity, self.conductivity_s_m, self.height_m)
        wanted = zip((permittivity, conductivity_s_m, height_m), axes, strict=True)
        positions = [np.interp(values, axis, np.arange(len(axis))) for values, axis in wanted]
        return between_nodes(self.spectra, np.array(positions))


def between_nodes(table: NDArray[Any], positions: Floats) -> NDArray[Any]:
    """Trilinear in the first three axes, at positions shaped (axis, point)."""
    planes = np.moveaxis(table, -1, 0)
    return np.column_stack([map_coordinates(plane, positions, order=1, mode="nearest") for plane in planes])


def response(antenna: Antenna, ground: Layers, height_m: float, tolerance: float = TOLERANCE) -> Complexes:
    """The field of a dipole over the ground at each of CYCLES, timed from the air wave."""
    s_per_ns = 2j * np.pi * CYCLES / antenna.period_ns
    field = layered_field(ground, DipolePair(antenna.dipole_separation_m, height_m), s_per_ns, tolerance)
    return field * np.exp(s_per_ns * antenna.dipole_separation_m / LIGHT_SPEED_M_NS)


def half_space(permittivity: Floats | float, conductivity_s_m: Floats | float) -> Layers:
    return Layers(np.empty(0), np.asarray(permittivity)[..., None], np.asarray(conductivity_s_m)[..., None])


@lru_cache(maxsize=4)
def modelled_catalogue(antenna: Antenna) -> Catalogue:
    """Kept in the user's cache folder, where there is one that can be written."""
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


_PERMITTIVITY = Column("permittivity", "permittivity relativepermittivity dielectricconstant epsilon eps er")
_CONDUCTIVITY = Column("conductivity_s_m", "conductivity sigma", SIEMENS_PER_METRE)
_TRACE = Column("trace", "trace traceno tracenumber")


def read_catalogue(path: Path, antenna: Antenna) -> Catalogue:
    """From a table with a row for each node of a full grid. A row with permittivity 1 is the antenna in air."""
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
