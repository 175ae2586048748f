"""A catalogue that was simulated elsewhere, such as by FDTD with a model of the real antenna."""

from functools import cache
from pathlib import Path

import numpy as np

from gprmap.arrays import Complexes
from gprmap.errors import InputError
from gprmap.properties.antenna.catalogue import Catalogue
from gprmap.properties.antenna.early_spectra import first_arrival_spectra, in_band
from gprmap.radar.profile import Antenna
from gprmap.survey.file_tables import HEIGHT, read_file_table
from gprmap.survey.single_file import read_traces
from gprmap.survey.tables import Column
from gprmap.survey.tables.units import SIEMENS_PER_METRE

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
