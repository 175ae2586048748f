"""The early-time inversion of one file."""

from pathlib import Path
from typing import get_args

import numpy as np
import xarray as xr

from gprmap.calibration.choice import Calibration
from gprmap.calibration.saved import soil_calibration
from gprmap.core.errors import InputError
from gprmap.estimation.antenna.early_spectra import first_arrival_spectra, in_band, noise_level
from gprmap.estimation.antenna.inversion import Search, SolutionSets, fitted_operator, invert
from gprmap.estimation.antenna.source import chosen_catalogue, source_from_shots
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.lines import datasets
from gprmap.inputs.lines.single_file import FilePath, Traces, read_traces
from gprmap.inputs.project.settings_file import checked_options
from gprmap.inputs.settings import Attributes, Topsoil
from gprmap.layers.layer import water_from_index


def measure_topsoil(
    file: FilePath,
    *,
    air_shot: FilePath | None = None,
    metal_shot: FilePath | None = None,
    metal_height_m: float | None = None,
    catalogue: FilePath | None = None,
    height_m: float | None = None,
    attributes: Attributes = "waveform",
    search: Search = "exhaustive",
    calibration: FilePath | None = None,
    soil: str | None = None,
    antenna_mhz: float | None = None,
    separation_m: float | None = None,
) -> xr.Dataset:
    """The topsoil and the antennas' height at each trace, by the early-time inversion of Oden et al. (2008).

    The pulse and gain must be known: give a shot, or a catalogue in the recorder's units. See docs/topsoil.md.

    Args:
        file: A radar file whose first arrivals are not clipped.
        air_shot: A record made with the antennas held far from everything, at the same gain.
        metal_shot: A record made over a large metal sheet, at the same gain.
        metal_height_m: The antennas' height above that sheet.
        catalogue: A table of traces that were simulated elsewhere. None uses gprmap's own wave model.
        height_m: The antennas' height above the ground, if it is known. None estimates it.
        attributes: What a first arrival is reduced to: "waveform", "hilbert" (its envelope) or "spectral".
        search: "exhaustive" tries every model. "gauss_newton", that of Oden et al., is slower and less accurate.
        calibration: A file of saved water models. None uses Topp's curve.
        soil: Which soil of that file, if it has several.
        antenna_mhz, separation_m: They replace the values in the file's header.

    Returns:
        By trace: `permittivity`, `water_content`, `conductivity_s_m` and `height_m`, each with its `_sd`, and `misfit`.
        Where no model fits, the first four are NaN and `no_solution` is 1.
    """
    paths = {"air_shot": air_shot, "metal_shot": metal_shot, "catalogue": catalogue}
    given_paths = {key: str(path) for key, path in paths.items() if path is not None}
    settings = checked_options(
        Topsoil, attributes=attributes, height_m=height_m, metal_height_m=metal_height_m, **given_paths
    )
    if search not in get_args(Search):
        raise InputError(f'search = "{search}": choose {" or ".join(get_args(Search))}.')
    traces, water_model = read_traces(file, antenna_mhz, separation_m), soil_calibration(calibration, soil)
    if traces.is_clipped:
        raise InputError(f"{traces.path.name}: its first arrivals are clipped. Record it again with less gain.")
    antenna, notes = traces.raw.antenna, list(traces.notes)
    grounds = chosen_catalogue(Path(), settings, antenna)
    source = source_from_shots(Path(), settings, antenna, grounds)
    if source is None and not grounds.is_recorded:
        raise InputError(
            f"{traces.path.name}: the antenna's pulse and gain are unknown. Give a shot in air or over metal, "
            "or map it in a survey with samples, where the holes give them."
        )
    if source is None:
        source = np.ones(1, complex)
        notes.append("With no shot, the catalogue's amplitudes are taken to be in the recorder's own units.")
    spectra = first_arrival_spectra(in_band(traces.raw))[0]
    operator = fitted_operator(grounds, source, spectra, noise_level(traces.raw), attributes, height_m)
    return _dataset(traces, invert(operator, spectra, search), water_model, notes)


def _dataset(traces: Traces, solutions: SolutionSets, water_model: Calibration, notes: list[str]) -> xr.Dataset:
    """The solutions and their water content, by trace. `notes` is added to."""
    fits, index = np.isfinite(solutions.permittivity.mean), np.sqrt(solutions.permittivity.mean)
    if not fits.all():
        notes.append(
            f"No model fits {np.sum(~fits)} of {len(fits)} traces. The ground there is rough, layered within half a "
            "wavelength or outside the catalogue, or the calibration is not this antenna's."
        )
    if not water_model.is_fitted:
        notes.append("Water content is by Topp's curve, which is not calibrated for this soil.")
    water = water_from_index(Estimate(index, solutions.permittivity.sd / (2 * index)), water_model)
    variables = {
        **datasets.with_sd("permittivity", "trace", solutions.permittivity, "Relative permittivity", "1"),
        **datasets.with_sd("water_content", "trace", water, "Water content", "m3 m-3"),
        **datasets.with_sd("conductivity_s_m", "trace", solutions.conductivity_s_m, "Conductivity", "S m-1"),
        **datasets.with_sd("height_m", "trace", solutions.height_m, "Antenna height", "m"),
        "misfit": datasets.variable("trace", solutions.misfit, "Best misfit, in standard deviations", "1"),
        "no_solution": datasets.variable("trace", (~fits).astype(np.int8), "No model fits", "1"),
    }
    return xr.Dataset(variables, datasets.trace_coordinates(traces), datasets.attributes(traces.path.name, notes))
