"""What lies under a plane reflector, from one file."""

from dataclasses import dataclass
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

MOST_PERMITTIVITY, MOST_CONDUCTIVITY_S_M = 90, 1  # of the upper ground: just over water's, and more than radar can pass
ECHO_WINDOW = (-1.6, -1.0, 1.2, 2.0)  # a taper's corners in periods; longer behind, for a lossy reflector's tail
CLEAR_PERIODS = BLIND_PERIODS - ECHO_WINDOW[0]  # the earliest echo whose window is clear of the first arrivals
BAND_SHARE = 0.15  # of the perfect echo's peak; at weaker frequencies the quotient would be mostly noise
LEAST_SIGNAL = 3.0  # times the noise; the echo must be this strong at FEWEST_FREQUENCIES
FEWEST_FREQUENCIES = 5  # more than the three terms of the parabola that is fitted
LEAST_QUOTIENT_SD = 1e-4  # keeps the weights finite for a trace with no noise
TRIAL_REFLECTION = 0.001  # so weak that it has no multiples
TRIAL_TOLERANCE = 1e-10  # of the wave model; so weak an echo is a small difference between two large fields
QUIET_QUANTILE = 0.4  # of a trace's magnitudes; it is low enough to be set by the noise, and not by the echoes
QUIET_QUANTILE_SDS = 0.524  # that quantile of the magnitude of a standard normal variable


@dataclass(frozen=True)
class _UpperGround:
    """The uniform ground above the reflector, and the antennas' height over it."""

    permittivity: float
    conductivity_s_m: float
    height_m: float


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
    """R(f), the depth and the lower medium of a level reflector under uniform ground. See docs/reflector.md.

    The echo is deconvolved by that of a perfect reflector, as by Oden et al. (2008). That gives the reflection
    coefficient R. The lower permittivity is ε₂ = ε₁·((1 − R) / (1 + R))², where ε₁ is the upper one.

    Args:
        file: A radar file. Its traces are stacked into one.
        permittivity, conductivity_s_m: Of the ground above the reflector.
        twt_ns: The echo's two-way time, to within a period. None takes the strongest echo, allowing for spreading.
        traces: The numbers of the first and the last trace to stack. None stacks them all.
        height_m: The antennas' height above the ground. None takes a usual one: 4 cm at 100 MHz.
        air_shot: A record made with the antennas held far from everything, at the same gain. With no shot, the pulse
            and the gain come from the file's own first arrivals.
        metal_shot: A record made over a large metal sheet, at the same gain.
        metal_height_m: The antennas' height above that sheet.
        cole_cole: Whether to fit a Cole–Cole model to the lower medium too.
        antenna_mhz, separation_m: They replace the values in the file's header.

    Returns:
        R and the lower permittivity by `frequency_mhz`. The attributes hold `depth_m` and any Cole–Cole parameters.
    """
    shots = {key: str(path) for key, path in {"air_shot": air_shot, "metal_shot": metal_shot}.items() if path}
    settings = checked_options(Topsoil, height_m=height_m, metal_height_m=metal_height_m, **shots)
    if not (1 <= permittivity <= MOST_PERMITTIVITY and 0 <= conductivity_s_m <= MOST_CONDUCTIVITY_S_M):
        raise InputError(
            f"Give the upper ground a permittivity from 1 to {MOST_PERMITTIVITY}, "
            f"and a conductivity from 0 to {MOST_CONDUCTIVITY_S_M} S/m."
        )
    record = read_traces(file, antenna_mhz, separation_m).between(traces)
    name, antenna, notes = record.path.name, record.raw.antenna, list(record.notes)
    upper = _UpperGround(permittivity, conductivity_s_m, height_m or USUAL_HEIGHT_WAVELENGTHS * antenna.wavelength_m)
    filtered = early_spectra.in_band(record.mean())
    direct = response(antenna, half_space(permittivity, conductivity_s_m), upper.height_m)
    first_arrivals, centre_ns = early_spectra.first_arrival_spectra(filtered)
    source = source_from_shots(Path(), settings, antenna, modelled_catalogue(antenna)) if shots else None
    if source is None and record.is_clipped:
        raise InputError(
            f"{name}: its first arrivals are clipped, so they cannot give the gain. Give a shot in air or over metal."
        )
    if source is None:
        source = fit_source(first_arrivals, direct[None])
        notes.append("The pulse and gain come from the trace's own first arrivals, over the ground and height given.")
    # Modelled times count from the air wave.
    air_ns = centre_ns[0] - early_spectra.centre_periods(direct * source) * antenna.period_ns
    sample = _echo_sample(
        name, filtered, filtered.time_ns - centre_ns[0] + antenna.separation_m / LIGHT_SPEED_M_NS, twt_ns
    )
    quotient = _quotient(name, filtered, sample, air_ns, source, upper)
    if antenna.separation_m / 2 > STEEPEST_RAY * quotient.depth_m:
        notes.append("The ray meets the reflector at over 15°, and the lower permittivity assumes that it is vertical.")
    return _dataset(name, quotient, minimum_phase_depth_m(quotient, antenna.period_ns), cole_cole, notes)


def _echo_sample(name: str, filtered: Profile, time_ns: Floats, twt_ns: float | None) -> int:
    """The index of the sample at the strongest echo: within a period of `twt_ns`, or anywhere if that is None.

    `time_ns` is each sample's rough two-way time. The envelope is multiplied by it, to allow for spreading.
    """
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


def _quotient(
    name: str, filtered: Profile, sample: int, air_ns: Floats, source: Complexes, upper: _UpperGround
) -> Quotient:
    """The spectrum of the echo at `sample`, over that of a perfect reflector at about its depth.

    `air_ns` is the air wave's time in the record. The trial depth is √((v·t/2)² − s²/4), by normal move-out, for the
    travel time t, the upper ground's velocity v and the antennas' separation s.
    """
    antenna = filtered.antenna
    echo = early_spectra.spectra_about(filtered, np.array([sample]), ECHO_WINDOW)[0]
    path_ns = filtered.time_ns[sample] - air_ns + antenna.separation_m / LIGHT_SPEED_M_NS
    # The sample is at the echo's centre, which comes after its travel time by the pulse's own delay.
    path_ns -= early_spectra.centre_periods(source * CYCLES) * antenna.period_ns
    half_path_m = path_ns * LIGHT_SPEED_M_NS / upper.permittivity**0.5 / 2
    # The floor keeps the depth real for an echo that comes too early for the separation.
    depth_m = float(np.sqrt(max(half_path_m**2 - antenna.separation_m**2 / 4, half_path_m**2 / 4)))
    perfect: Complexes = source * _perfect_echo(antenna, upper, depth_m)
    # It is cut as the echo was, so that the window's own effect cancels.
    perfect = early_spectra.advanced(perfect, (filtered.time_ns[sample] - air_ns) / antenna.period_ns)
    perfect, noise = early_spectra.windowed(perfect, ECHO_WINDOW), _noise(filtered)
    kept = np.abs(perfect) > BAND_SHARE * np.abs(perfect).max()
    if np.sum((np.abs(echo) > LEAST_SIGNAL * noise)[kept]) < FEWEST_FREQUENCIES:
        raise InputError(
            f"{name}: the echo at {path_ns:.0f} ns is too near the noise, in the band that this ground would pass. "
            "Check its time and the ground's conductivity, or stack more traces."
        )
    frequency_ghz, sd = CYCLES[kept] / antenna.period_ns, (noise / np.abs(perfect))[kept] + LEAST_QUOTIENT_SD
    permittivity = complex_permittivity(upper.permittivity, upper.conductivity_s_m, 2j * np.pi * frequency_ghz)
    return Quotient(frequency_ghz, (echo / perfect)[kept], sd, depth_m, permittivity)


def _perfect_echo(antenna: Antenna, upper: _UpperGround, depth_m: float) -> Complexes:
    """The response to a reflector with R = 1, scaled up from that to a very weak one.

    Multiplying both ε and σ by ((1 − R) / (1 + R))² gives a lower ground with the same R at every frequency. The
    response without it is subtracted, to remove the first arrivals.
    """
    contrast = np.array([[1, 1], [1, ((1 - TRIAL_REFLECTION) / (1 + TRIAL_REFLECTION)) ** 2]])
    grounds = Layers(np.array([depth_m]), upper.permittivity * contrast, upper.conductivity_s_m * contrast)
    without, with_reflector = response(antenna, grounds, upper.height_m, tolerance=TRIAL_TOLERANCE)
    return (with_reflector - without) / TRIAL_REFLECTION


def _noise(filtered: Profile) -> Floats:
    """The standard deviation of the real or the imaginary part of the echo's spectrum, at each of CYCLES.

    White noise that has the standard deviation σ after the band-pass filter H gives σ·H(f)·√(∫w² dt / (4·∫H² df)),
    where w is the echo's window.
    """
    passed = band_response(CYCLES, BAND_CYCLES)
    sd = np.quantile(np.abs(filtered.amplitudes[0]), QUIET_QUANTILE) / QUIET_QUANTILE_SDS
    window_periods = np.sum(taper(early_spectra.TIME_PERIODS, ECHO_WINDOW) ** 2) / early_spectra.SAMPLES_PER_PERIOD
    return sd * passed * np.sqrt(window_periods / (4 * np.sum(passed**2) * CYCLES[0]))


def _dataset(name: str, quotient: Quotient, depth_m: float, cole_cole: bool, notes: list[str]) -> xr.Dataset:
    """R and the lower medium for a reflector at `depth_m`, by frequency. `notes` is added to."""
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
        if not fit.has_converged:
            notes.append("The Cole–Cole fit did not converge. Do not rely on it.")
        notes.append("Many Cole–Cole models fit so narrow a band. Trust the curve within it, and not each parameter.")
    variables = {key: datasets.variable("frequency_mhz", *column) for key, column in columns.items()}
    frequency = datasets.variable("frequency_mhz", 1000 * quotient.frequency_ghz, "Frequency", "MHz")
    return xr.Dataset(variables, {"frequency_mhz": frequency}, datasets.attributes(name, notes, **facts))
