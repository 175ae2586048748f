"""What lies under a plane reflector, from one file."""

from pathlib import Path

import numpy as np
import xarray as xr

from gprmap.core.arrays import Complexes, Floats
from gprmap.core.errors import InputError
from gprmap.estimation.antenna import early_spectra
from gprmap.estimation.antenna.catalogue import half_space, modelled_catalogue, response
from gprmap.estimation.antenna.deconvolution import Quotient, fit_cole_cole, minimum_phase_depth_m
from gprmap.estimation.antenna.early_spectra import BAND_CYCLES, CYCLES
from gprmap.estimation.antenna.source import fit_source, source_from_shots
from gprmap.horizons.echo_grid import BLIND_PERIODS
from gprmap.inputs.lines import datasets
from gprmap.inputs.lines.single_file import FilePath, read_traces
from gprmap.inputs.project.settings_file import checked_options
from gprmap.inputs.settings import Topsoil
from gprmap.physics.dielectrics import complex_permittivity, lower_permittivity
from gprmap.physics.layered_earth import Layers
from gprmap.physics.rays import STEEPEST_RAY
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.processing.filters import band_response, taper
from gprmap.radar.profile import Antenna, Profile, analytic
from gprmap.radar.pulse import USUAL_HEIGHT_WAVELENGTHS

ECHO_WINDOW = (-1.6, -1.0, 1.2, 2.0)  # in periods; longer behind, where a lossy reflector leaves a tail
CLEAR_PERIODS = BLIND_PERIODS - ECHO_WINDOW[0]
BAND_SHARE = 0.15  # of the perfect echo's peak
LEAST_SIGNAL = 3.0  # times the noise
FEWEST_FREQUENCIES = 5
TRIAL_REFLECTION = 0.001  # so weak that it has no multiples


def measure_reflector(
    file: FilePath,
    *,
    permittivity: float,
    conductivity_s_m: float = 0.0,
    twt_ns: float | None = None,
    traces: tuple[int, int] | None = None,
    height_m: float | None = None,
    air_shot: FilePath | None = None,
    metal_shot: FilePath | None = None,
    metal_height_m: float | None = None,
    cole_cole: bool = False,
    antenna_mhz: float | None = None,
    separation_m: float | None = None,
) -> xr.Dataset:
    """R(f), the depth and the lower medium of a level reflector under uniform ground. See docs/reflector.md."""
    named = {key: str(path) for key, path in {"air_shot": air_shot, "metal_shot": metal_shot}.items() if path}
    settings = checked_options(Topsoil, height_m=height_m, metal_height_m=metal_height_m, **named)
    if not (1 <= permittivity <= 90 and 0 <= conductivity_s_m <= 1):
        raise InputError("Give the upper ground a permittivity from 1 to 90, and a conductivity from 0 to 1 S/m.")
    record = read_traces(file, antenna_mhz, separation_m).between(traces)
    name, antenna, notes = record.path.name, record.raw.antenna, list(record.notes)
    height_m = height_m or USUAL_HEIGHT_WAVELENGTHS * antenna.wavelength_m
    filtered = early_spectra.in_band(record.mean())
    direct = response(antenna, half_space(permittivity, conductivity_s_m), height_m)
    first, centre_ns = early_spectra.first_arrival_spectra(filtered)
    source = source_from_shots(Path(), settings, antenna, modelled_catalogue(antenna)) if named else None
    if source is None and record.is_clipped:
        raise InputError(
            f"{name}: its first arrivals are clipped, so they cannot give the gain. Give a shot in air or over metal."
        )
    if source is None:
        source = fit_source(first, direct[None])
        notes.append("The pulse and gain come from the trace's own first arrivals, over the ground and height given.")
    # Modelled times count from the air wave.
    air_ns = centre_ns[0] - early_spectra.centre_periods(direct * source) * antenna.period_ns
    sample = _echo_sample(
        name, filtered, filtered.time_ns - centre_ns[0] + antenna.separation_m / LIGHT_SPEED_M_NS, twt_ns
    )
    echo = early_spectra.spectra_about(filtered, np.array([sample]), ECHO_WINDOW)[0]
    path_ns = filtered.time_ns[sample] - air_ns + antenna.separation_m / LIGHT_SPEED_M_NS
    path_ns -= early_spectra.centre_periods(source * CYCLES) * antenna.period_ns
    half_path_m = path_ns * LIGHT_SPEED_M_NS / permittivity**0.5 / 2
    depth_m = float(np.sqrt(max(half_path_m**2 - antenna.separation_m**2 / 4, half_path_m**2 / 4)))
    perfect: Complexes = source * _perfect_echo(antenna, permittivity, conductivity_s_m, depth_m, height_m)
    # Cut as the echo was, so that the window's own effect cancels.
    perfect = early_spectra.advanced(perfect, (filtered.time_ns[sample] - air_ns) / antenna.period_ns)
    perfect, noise = early_spectra.windowed(perfect, ECHO_WINDOW), _noise(filtered)
    kept = np.abs(perfect) > BAND_SHARE * np.abs(perfect).max()
    if np.sum((np.abs(echo) > LEAST_SIGNAL * noise)[kept]) < FEWEST_FREQUENCIES:
        raise InputError(
            f"{name}: the echo at {path_ns:.0f} ns is too near the noise, in the band that this ground would pass. "
            "Check its time and the ground's conductivity, or stack more traces."
        )
    frequency_ghz = CYCLES[kept] / antenna.period_ns
    upper = complex_permittivity(permittivity, conductivity_s_m, 2j * np.pi * frequency_ghz)
    quotient = Quotient(frequency_ghz, (echo / perfect)[kept], (noise / np.abs(perfect))[kept] + 1e-4, depth_m, upper)
    if antenna.separation_m / 2 > STEEPEST_RAY * depth_m:
        notes.append("The ray meets the reflector at over 15°, and the lower permittivity assumes that it is vertical.")
    return _dataset(name, quotient, minimum_phase_depth_m(quotient, antenna.period_ns), cole_cole, notes)


def _echo_sample(name: str, filtered: Profile, time_ns: Floats, twt_ns: float | None) -> int:
    """The strongest echo within a period of the given time; or of all, allowing for spreading."""
    period_ns = filtered.antenna.period_ns
    last_ns = time_ns[-1] - ECHO_WINDOW[2] * period_ns
    allowed = (time_ns > CLEAR_PERIODS * period_ns) & (time_ns < last_ns)
    if twt_ns is not None:
        allowed &= np.abs(time_ns - twt_ns) < period_ns
    if not allowed.any():
        raise InputError(
            f"{name}: an echo must lie from {CLEAR_PERIODS * period_ns:.0f} to {last_ns:.0f} ns, "
            "clear of the first arrivals and of the record's end."
        )
    return int(np.argmax(np.abs(analytic(filtered.amplitudes[0])) * time_ns * allowed))


def _perfect_echo(
    antenna: Antenna, permittivity: float, conductivity_s_m: float, depth_m: float, height_m: float
) -> Complexes:
    contrast = np.array([[1, 1], [1, ((1 - TRIAL_REFLECTION) / (1 + TRIAL_REFLECTION)) ** 2]])
    grounds = Layers(np.array([depth_m]), permittivity * contrast, conductivity_s_m * contrast)
    without, with_reflector = response(antenna, grounds, height_m, tolerance=1e-10)
    return (with_reflector - without) / TRIAL_REFLECTION


def _noise(filtered: Profile) -> Floats:
    """Of each part of the echo's spectrum, from the quieter half of the filtered record."""
    passed = band_response(CYCLES, BAND_CYCLES)
    sd = np.quantile(np.abs(filtered.amplitudes[0]), 0.4) / 0.524  # that quantile of a normal's size
    window_periods = np.sum(taper(early_spectra.TIME_PERIODS, ECHO_WINDOW) ** 2) / 8
    return sd * passed * np.sqrt(window_periods / (4 * np.sum(passed**2) * CYCLES[0]))


def _dataset(name: str, quotient: Quotient, depth_m: float, cole_cole: bool, notes: list[str]) -> xr.Dataset:
    measured = quotient.at(depth_m)
    reflection, reflection_sd = quotient.smoothed(measured)
    lower = lower_permittivity(quotient.upper_permittivity, reflection)
    if np.abs(reflection).max() > 1:
        notes.append("|R| exceeds 1, which no ground can give. Check the calibration, and the upper conductivity.")
    columns = {
        "reflection": (np.abs(reflection), "|R|, smoothed", "1"),
        "reflection_sd": (reflection_sd, "|R|, smoothed: standard deviation from noise", "1"),
        "reflection_phase_rad": (np.angle(reflection), "Phase of R, smoothed", "rad"),
        "measured_reflection": (np.abs(measured), "|R|", "1"),
        "measured_reflection_sd": (quotient.sd, "|R|: standard deviation from noise", "1"),
        "permittivity": (lower.real, "Lower permittivity, real part", "1"),
        "permittivity_loss": (-lower.imag, "Lower permittivity, imaginary part with conduction", "1"),
    }
    facts: dict[str, float] = {"depth_m": depth_m}
    if cole_cole:
        fit = fit_cole_cole(quotient, depth_m)
        columns["cole_cole_permittivity"] = (fit.permittivity.real, "Cole–Cole fit, real part", "1")
        columns["cole_cole_permittivity_loss"] = (-fit.permittivity.imag, "Cole–Cole fit, imaginary part", "1")
        for key, (value, sd) in fit.parameters.items():
            facts |= {f"cole_cole_{key}": value, f"cole_cole_{key}_sd": sd}
        facts["cole_cole_misfit"] = fit.misfit
        notes.append("Many Cole–Cole models fit so narrow a band. Trust the curve within it, and not each parameter.")
    variables = {key: datasets.variable("frequency_mhz", *column) for key, column in columns.items()}
    frequency = datasets.variable("frequency_mhz", 1000 * quotient.frequency_ghz, "Frequency", "MHz")
    return xr.Dataset(variables, {"frequency_mhz": frequency}, datasets.attributes(name, notes, **facts))
