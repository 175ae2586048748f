"""The ground along the lines: its layers, and how well they are known."""

from dataclasses import dataclass, replace

from gprmap.air_launched.along_lines import Surface, read_surface
from gprmap.calibration.choice import Calibration
from gprmap.calibration.saved import read_calibration
from gprmap.core.work import Workers
from gprmap.estimation.moisture.bounds import within_bounds
from gprmap.estimation.moisture.change import repeat_layers
from gprmap.estimation.moisture.logged_layers import Ties, estimate_layers, tie_to_holes
from gprmap.estimation.moisture.unlogged_layers import Velocities, measure_velocities, reflector_layers
from gprmap.estimation.moisture.validation import HeldOut, guard, hold_out_holes
from gprmap.estimation.resistivity.decay import with_decay
from gprmap.estimation.resistivity.echo_losses import with_echo_losses
from gprmap.estimation.resistivity.measured_resistivity import drawn_to_measurements
from gprmap.estimation.resistivity.zoned_decay import with_zoned_decay
from gprmap.horizons.covariates import gather_covariates
from gprmap.horizons.evidence import Evidence
from gprmap.layers.layer import Layer
from gprmap.survey.survey import Survey


@dataclass(frozen=True)
class Ground:
    layers: list[Layer]
    ties: Ties | None  # None with no logs, or with a baseline
    held_out: list[HeldOut]  # empty with too few holes
    velocities: Velocities
    surface: Surface | None  # under an air-launched antenna


def saved_calibrations(survey: Survey) -> dict[str, Calibration]:
    return read_calibration(survey.calibration_path) if survey.calibration_path else {}


def estimate_ground(survey: Survey, evidence: Evidence, saved: dict[str, Calibration], workers: Workers) -> Ground:
    velocities, surface = measure_velocities(survey, workers), read_surface(survey.lines, evidence.stations, workers)
    if survey.baseline:
        return Ground(repeat_layers(survey.baseline, survey.lines, evidence), None, [], velocities, surface)
    if not survey.holes.strata.soils:
        return Ground(reflector_layers(survey, evidence, velocities, surface, saved), None, [], velocities, surface)
    method, covariates = survey.settings.ground.method, gather_covariates(evidence)
    ties = tie_to_holes(evidence, saved)
    layers, drilled = workers.map(
        "Estimating layers", estimate_layers, [(evidence, covariates, ties, each) for each in (method, "drilling")]
    )
    held_out = hold_out_holes(evidence, covariates, ties, saved, method, workers)
    for number, tested in enumerate(held_out):
        # A method that the user asks for by name is given as it is.
        rival = drilled[number] if method == "joint" else None
        layers[number], held_out[number] = guard(layers[number], rival, tested)
    return Ground(within_bounds(layers, evidence), ties, held_out, velocities, surface)


def add_attenuation(ground: Ground, survey: Survey, evidence: Evidence, workers: Workers) -> Ground:
    if survey.settings.resistivity.method == "arevalo_lomas":
        return replace(ground, layers=with_zoned_decay(ground.layers, survey.lines, evidence.stations, workers))
    layers = with_decay(ground.layers, survey.lines, evidence.stations, workers)
    layers = with_echo_losses(layers, survey.lines, evidence) if layers[0].soil else layers
    return replace(ground, layers=drawn_to_measurements(layers, evidence))
