"""The topsoil along a survey's lines, from the first arrivals or the ground wave."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy.constants import epsilon_0

from gprmap.air_launched.along_lines import Surface
from gprmap.core.arrays import Complexes, Flags, Floats, Integers
from gprmap.core.work import Workers
from gprmap.estimation.antenna.catalogue import Catalogue
from gprmap.estimation.antenna.early_spectra import CYCLES, first_arrival_spectra, in_band, noise_level
from gprmap.estimation.antenna.inversion import SolutionSets, fitted_operator, invert
from gprmap.estimation.antenna.source import chosen_catalogue, fit_source, source_from_shots
from gprmap.estimation.ground import Ground
from gprmap.geostats.estimate import Estimate, concatenate, rms, unknown
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ground_wave import has_ground_wave
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.stations import at_stations
from gprmap.layers.column import at_depths, columns_of
from gprmap.layers.layer import MOST_WATER_SD, Basis, Layer, water_from_index
from gprmap.radar.processing.filters import drop_dead_traces
from gprmap.radar.processing.recipe import despiked
from gprmap.radar.profile import Antenna
from gprmap.radar.pulse import TOPSOIL_CONDUCTIVITY_S_M
from gprmap.survey.survey import Survey

SENSED_WAVELENGTHS = 0.5  # the depth that the first arrivals see
BEDDING_SD = 0.025  # of the index: ordinary beds bend the ground wave, and still pass for a uniform ground
FEWEST_HOLES = 3
MOST_HOLES = 60  # more would only slow the fit of the source
RING_SD = 0.01  # m³/m³; the least by which one ring misses the ground around it
# Of the catalogue's own standard deviation. Where the solutions spread wider, their mean is not the ground's.
WIDEST_CONDUCTIVITY = 0.6
GROUND_WAVE_SHARE = 0.5  # of as many stations as the first arrivals serve; with more, the ground wave is taken
STATIONS_AT_ONCE = 2000  # bounds the memory


@dataclass(frozen=True)
class Topsoil:
    """At each station; NaN where no model fits, or the first arrivals cannot be used."""

    permittivity: Estimate
    water_content: Estimate
    conductivity_s_m: Estimate
    height_m: Estimate
    no_solution: Flags
    basis: str
    sample_rmse: float = np.nan  # against the shallowest sample of each hole
    sample_sd: float = np.nan  # of those samples themselves, which a constant would miss by
    sensed_m: Floats | float = np.nan  # how deep the values reach where they are the ground wave's; NaN elsewhere


@dataclass(frozen=True)
class TopsoilMethod:
    """What the settings give, read before the long work starts so that a fault in it stops the run at once."""

    catalogue: Catalogue
    source: Complexes | None


def topsoil_method(survey: Survey) -> TopsoilMethod | None:
    """For the antenna that has the most line in the `survey`, since one source cannot serve two.

    It is None where the settings skip the step, or every line is clipped, gained or air-launched.
    """
    settings, usable = survey.settings.topsoil, _usable_lines(survey)
    if settings.skip or not usable:
        return None
    catalogue = chosen_catalogue(survey.folder, settings, usable[0].antenna)
    return TopsoilMethod(catalogue, source_from_shots(survey.folder, settings, usable[0].antenna, catalogue))


def invert_topsoil(
    survey: Survey, evidence: Evidence, ground: Ground, method: TopsoilMethod | None, workers: Workers
) -> Topsoil | None:
    """The topsoil at each station: from the surface's echo under an air-launched antenna, else from the first arrivals.

    Args:
        survey: Gives the lines and the settings.
        evidence: The stations and the holes.
        ground: Its top layer gives the water model, and the ground at the holes where those calibrate the source.
        method: From `topsoil_method`.
        workers: Read the lines, and invert the stations in parts.

    Returns:
        None where the step is skipped, or neither shots nor holes give the source.
    """
    layers, stations, settings = ground.layers, evidence.stations, survey.settings.topsoil
    if ground.surface is not None:
        return _tested_on_samples(_from_surface(ground.surface, layers[0]), evidence, 2 * evidence.wavelength_m)
    if method is None:
        return None
    usable = _usable_lines(survey)
    names = {line.name for line in usable}
    used = np.array([line.name in names for line in survey.lines])[stations.line]
    depth_m = SENSED_WAVELENGTHS * evidence.wavelength_m
    at_holes = np.unique(evidence.hole_station[(evidence.hole_station >= 0) & used[evidence.hole_station]])
    can_calibrate = len(at_holes) >= FEWEST_HOLES and layers[0].basis.is_measured
    if method.source is None and not can_calibrate and not method.catalogue.is_recorded:
        return None
    lines = [
        (line, stations.distance_m[rows])
        for line, rows in zip(survey.lines, stations.by_line, strict=True)
        if line.name in names
    ]
    read = workers.map("Reading first arrivals", _station_spectra, lines)
    spectra, noise = np.zeros((len(stations), len(CYCLES)), complex), float(np.median([level for _, level in read]))
    spectra[used] = np.concatenate([of_line for of_line, _ in read])

    source, basis = method.source, "the first arrivals, calibrated by a shot"
    if source is None and can_calibrate:
        at_holes = at_holes[:: len(at_holes) // MOST_HOLES + 1]
        height_m = settings.height_m or usable[0].pulse.height_m
        source = _source_at_holes(method.catalogue, spectra[at_holes], layers, at_holes, depth_m, height_m)
        basis = "the first arrivals, calibrated at the holes"
    elif source is None:
        source, basis = np.ones(1, complex), "the first arrivals, against the given catalogue"
    operator = fitted_operator(method.catalogue, source, spectra[used], noise, settings.attributes, settings.height_m)
    parts = np.array_split(spectra[used], used.sum() // STATIONS_AT_ONCE + 1)
    solved = workers.map("Inverting first arrivals", invert, [(operator, part) for part in parts])
    topsoil = _from_solutions(solved, used, operator.axes[1], usable[0].antenna, layers[0], basis)
    return _tested_on_samples(topsoil, evidence, 2 * depth_m)


def with_ground_wave(topsoil: Topsoil | None, survey: Survey, evidence: Evidence, ground: Ground) -> Topsoil | None:
    """The `topsoil` with the ground wave's permittivity and water content, where that is the better of the two.

    They are never mixed, because they sense other depths. The ground wave needs no model of the antenna, so it is taken
    unless it is lost at most stations, or the samples of the `evidence` favour the other. It is in the `ground` of
    the `survey`.
    """
    measured, count = ground.velocities.measured, len(evidence.stations)
    index, is_seen = measured.ground_wave, np.isfinite(measured.ground_wave.mean)
    by_arrivals = np.isfinite(topsoil.water_content.mean).mean() if topsoil else 0
    if survey.settings.topsoil.skip or is_seen.mean() <= GROUND_WAVE_SHARE * by_arrivals:
        return topsoil
    by_wave = Topsoil(
        Estimate(index.mean**2, 2 * index.mean * index.sd),
        water_from_index(index, ground.layers[0].calibration),
        topsoil.conductivity_s_m if topsoil else unknown(count),
        topsoil.height_m if topsoil else unknown(count),
        ~is_seen,
        Basis.GROUND_WAVE.value,
        sensed_m=np.where(is_seen, measured.sensed_m, np.nan),
    )
    by_wave = _tested_on_samples(by_wave, evidence, 2 * float(measured.sensed_m.max()))
    is_outdone = topsoil and by_arrivals >= is_seen.mean() and topsoil.sample_rmse < by_wave.sample_rmse
    return topsoil if is_outdone else by_wave


def _from_solutions(
    solved: list[SolutionSets], used: Flags, catalogue_s_m: Floats, antenna: Antenna, top: Layer, basis: str
) -> Topsoil:
    """The solutions of the `used` stations, with the error of taking bedded ground for uniform added."""

    def at_all_stations(parts: list[Estimate]) -> Estimate:
        whole, joined = unknown(len(used)), concatenate(parts)
        whole.mean[used], whole.sd[used] = joined.mean, joined.sd
        return whole

    permittivity = at_all_stations([part.permittivity for part in solved])
    conductivity_s_m = at_all_stations([part.conductivity_s_m for part in solved])
    conductivity_s_m = conductivity_s_m.where(conductivity_s_m.sd < WIDEST_CONDUCTIVITY * catalogue_s_m.std())
    # Beds turn the ground wave's phase as a small loss tangent, σ / ωε, would.
    displacement_s_m = 2e6 * np.pi * antenna.frequency_mhz * epsilon_0 * permittivity.mean
    conductivity_s_m = replace(conductivity_s_m, sd=np.hypot(conductivity_s_m.sd, BEDDING_SD * displacement_s_m))
    index = np.sqrt(permittivity.mean)
    permittivity = replace(permittivity, sd=np.hypot(permittivity.sd, 2 * BEDDING_SD * permittivity.mean))
    water = water_from_index(Estimate(index, permittivity.sd / (2 * index)), top.calibration)
    height_m = at_all_stations([part.height_m for part in solved])
    return Topsoil(permittivity, water, conductivity_s_m, height_m, used & np.isnan(index), basis)


def _from_surface(surface: Surface, top: Layer) -> Topsoil:
    index, count = surface.index, len(surface.height_m)
    return Topsoil(
        Estimate(index.mean**2, 2 * index.mean * index.sd),
        water_from_index(index, top.calibration),
        unknown(count),
        Estimate(surface.height_m, np.full(count, np.nan)),
        np.isfinite(surface.height_m) & np.isnan(index.mean),
        Basis.SURFACE.value,
    )


def _tested_on_samples(topsoil: Topsoil, evidence: Evidence, depth_m: float) -> Topsoil:
    """The error bars are widened as far as the shallowest samples miss by more than both errors allow."""
    samples = evidence.holes.samples.sort_values("depth_m").drop_duplicates("hole")
    samples = samples[samples.depth_m <= depth_m]
    miss = evidence.at_holes(topsoil.water_content.mean)[samples.hole] - samples.water_content.to_numpy(float)
    if np.isfinite(miss).sum() < FEWEST_HOLES:
        return topsoil
    ring_sd = max(RING_SD, evidence.samples[0].scatter if evidence.samples else 0)
    widening = max(1.0, np.sqrt(max(rms(miss) ** 2 - ring_sd**2, 0)) / rms(topsoil.water_content.sd))
    return replace(
        topsoil,
        permittivity=replace(topsoil.permittivity, sd=widening * topsoil.permittivity.sd),
        water_content=replace(topsoil.water_content, sd=np.minimum(widening * topsoil.water_content.sd, MOST_WATER_SD)),
        sample_rmse=rms(miss),
        sample_sd=float(samples.water_content[np.isfinite(miss)].std()),
    )


def _usable_lines(survey: Survey) -> list[Line]:
    whole = [line for line in survey.lines if not line.clipped_until_ns and not line.is_gained and not line.plate]
    whole = [line for line in whole if not has_ground_wave(line)]
    lengths_m: dict[Antenna, float] = defaultdict(float)
    for line in whole:
        lengths_m[line.antenna] += line.track.length_m
    antenna = max(lengths_m, key=lengths_m.__getitem__, default=None)
    return [line for line in whole if line.antenna == antenna]


def _station_spectra(line: Line, station_m: Floats) -> tuple[Complexes, float]:
    """The first arrivals' spectra, averaged at each station, and the noise that is left in them."""
    raw = drop_dead_traces(despiked(line.raw(), line.recipe))
    spectra = first_arrival_spectra(in_band(raw))[0]
    averaged = np.ascontiguousarray(at_stations(spectra.view(float), raw.distance_m, station_m)).view(complex)
    return averaged, noise_level(raw) / np.sqrt(max(len(spectra) / len(station_m), 1))


def _source_at_holes(
    catalogue: Catalogue, recorded: Complexes, layers: list[Layer], stations: Integers, depth_m: float, height_m: float
) -> Complexes:
    """The ground at a hole is the top of the estimated column there, which rests on its log and samples."""
    top = at_depths(columns_of(layers)[stations], np.array([depth_m / 2]))
    conductivity_s_m = np.nan_to_num(np.exp(-top.log_resistivity.mean[:, 0]), nan=TOPSOIL_CONDUCTIVITY_S_M)
    return fit_source(recorded, catalogue.at(top.index[:, 0] ** 2, conductivity_s_m, np.full(len(stations), height_m)))
