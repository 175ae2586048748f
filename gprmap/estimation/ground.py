"""The ground along the lines: its layers, and how well they are known."""

from dataclasses import dataclass, field, replace

import numpy as np

from gprmap.air_launched.along_lines import Surface, read_surface
from gprmap.calibration.choice import Calibration
from gprmap.calibration.saved import read_calibration
from gprmap.core.arrays import Flags
from gprmap.core.work import Workers
from gprmap.estimation.moisture.bounds import within_bounds
from gprmap.estimation.moisture.layer_velocities import LayerVelocities, layer_velocities, no_velocities
from gprmap.estimation.moisture.logged_layers import Starts, Ties, believed_velocities, estimate_layers, tie_to_holes
from gprmap.estimation.moisture.profiles import with_fringe, with_local_profile
from gprmap.estimation.moisture.repeat import Repeat, repeat_layers
from gprmap.estimation.moisture.unlogged_layers import reflector_layers
from gprmap.estimation.moisture.validation import HeldOut, hold_out_holes, weigh_and_widen
from gprmap.estimation.resistivity.conversion import radar_log_resistivity
from gprmap.estimation.resistivity.decay import with_decay
from gprmap.estimation.resistivity.echo_losses import with_echo_losses
from gprmap.estimation.resistivity.layer_resistivity import MeasurementUse, resolve_resistivity
from gprmap.estimation.resistivity.zoned_decay import with_zoned_decay
from gprmap.estimation.water_table import WaterLevels, water_levels
from gprmap.geostats.estimate import Estimate
from gprmap.horizons.covariates import Covariates, gather_covariates
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.markers import Marker
from gprmap.horizons.tracking import Tracking
from gprmap.horizons.velocities import Velocities, measure_velocities
from gprmap.inputs.holes.water_table import shared_level_sd_m
from gprmap.inputs.lines.stations import Stations
from gprmap.inputs.settings import Method
from gprmap.layers.layer import Layer
from gprmap.layers.marker_depths import marker_depth_m
from gprmap.survey.survey import Survey


@dataclass(frozen=True)
class Ground:
    """The layers at every station, and what they were estimated from."""

    layers: list[Layer]
    ties: Ties | None  # None with no logs, or with a baseline
    held_out: list[HeldOut]  # empty with too few holes
    velocities: Velocities
    surface: Surface | None  # under an air-launched antenna
    measurement_uses: dict[int, MeasurementUse] = field(default_factory=dict)  # of resistivities, by layer index
    water_levels: WaterLevels | None = None
    repeat: Repeat | None = None  # with a baseline
    used: list[LayerVelocities] = field(default_factory=list)  # the measured velocities that entered each layer

    @property
    def has_moveout(self) -> Flags:
        """Where a move-out entered the estimate, shaped (layer, station)."""
        return np.isfinite([velocities.along.mean for velocities in self.used])

    def depth_of(self, marker: Marker, stations: Stations) -> Estimate:
        """That of a `marker` horizon in m, at the `stations`."""
        late_ns = self.ties.time_offset_ns if self.ties else 0.0
        return marker_depth_m(self.layers, marker.twt_ns - late_ns, stations.separation_m)

    @property
    def is_sounding_used(self) -> Flags:
        """Whether each of the survey's soundings entered the estimate."""
        rows = [row for velocities in self.used for row in velocities.soundings.index]
        return self.velocities.measured.soundings.index.isin(rows)


def saved_calibrations(survey: Survey) -> dict[str, Calibration]:
    """By soil, from the file that the settings of the `survey` name. Empty if they name none."""
    return read_calibration(survey.calibration_path) if survey.calibration_path else {}


def estimate_ground(
    survey: Survey,
    evidence: Evidence,
    tracking: Tracking,
    saved: dict[str, Calibration],
    workers: Workers,
    preview: Starts | None = None,
) -> Ground:
    """Each layer's thickness, index and water content: from the baseline, else the logs, else the reflectors alone.

    Args:
        survey: Gives the lines, the settings and any baseline.
        evidence: The tracked echoes and the holes.
        tracking: Gives the guides, so that it can be repeated without the held-out holes.
        saved: From `saved_calibrations`.
        workers: Run the fits and the cross-validation.
        preview: If given, the fits start from these and there is no cross-validation, which takes most of the time.
            Only the wanted stations of the evidence are then valid.
    """
    velocities = measure_velocities(survey, evidence.stations, evidence.echoes, workers)
    evidence, surface = (
        replace(evidence, measured=velocities.measured),
        read_surface(survey.lines, evidence.stations, workers),
    )
    ties, held_out, repeat = None, list[HeldOut](), None
    if survey.baseline:
        repeat = repeat_layers(survey, survey.baseline, evidence, tracking.pulses)
        layers = repeat.layers
    elif survey.holes.strata.soils:
        layers, ties, held_out = _logged_layers(survey, evidence, tracking, saved, workers, preview)
    else:
        layers = reflector_layers(survey, evidence, surface, saved)
        layers = [replace(layer, horizon=name) for layer, name in zip(layers, tracking.names, strict=True)]
    return Ground(
        layers,
        ties,
        held_out,
        velocities,
        surface,
        water_levels=water_levels(survey, evidence, layers),
        repeat=repeat,
        used=[_used(survey, evidence, ties, layers[:number], layer) for number, layer in enumerate(layers)],
    )


def _used(survey: Survey, evidence: Evidence, ties: Ties | None, above: list[Layer], layer: Layer) -> LayerVelocities:
    if ties and survey.settings.ground.method == "joint":
        return believed_velocities(evidence, ties, above)
    if layer.basis.is_by_velocities:
        return layer_velocities(evidence, [upper.index for upper in above])
    return no_velocities(len(evidence.stations))


def _logged_layers(
    survey: Survey,
    evidence: Evidence,
    tracking: Tracking,
    saved: dict[str, Calibration],
    workers: Workers,
    preview: Starts | None,
) -> tuple[list[Layer], Ties, list[HeldOut]]:
    """Tie, estimate, cross-validate, and then give each layer its profile with depth."""
    method, covariates = survey.settings.ground.method, gather_covariates(evidence)
    ties = tie_to_holes(evidence, saved)
    if preview is not None:
        layers = estimate_layers(evidence, covariates, ties, method, preview)
        return _with_profiles(layers, evidence, covariates, method), ties, []
    layers, drilled = list[Layer](), list[Layer]()

    def estimate() -> None:
        layers.extend(workers.call(estimate_layers, evidence, covariates, ties, method))
        drilled.extend(workers.call(estimate_layers, evidence, covariates, ties, "drilling"))

    held_out = hold_out_holes(survey, evidence, tracking, ties, saved, workers, meanwhile=estimate)
    for number, tested in enumerate(held_out):
        # A method that the user asks for by name is given as it is.
        fallback = drilled[number] if method == "joint" else None
        layers[number], held_out[number] = weigh_and_widen(layers[number], fallback, tested)
    return _with_profiles(layers, evidence, covariates, method), ties, held_out


def _with_profiles(layers: list[Layer], evidence: Evidence, covariates: Covariates, method: Method) -> list[Layer]:
    for number, samples in enumerate(evidence.samples):
        profiled = with_local_profile(layers[number], number, evidence, covariates if method == "joint" else None)
        level_sd_m = shared_level_sd_m(evidence.holes.strata.extra_sd_m(number))
        layers[number] = with_fringe(profiled, samples.fringe, level_sd_m)
    return within_bounds(layers, evidence)


def add_attenuation(ground: Ground, survey: Survey, evidence: Evidence, workers: Workers) -> Ground:
    """The same ground with each layer's attenuation and resistivity.

    Args:
        ground: From `estimate_ground`.
        survey: Gives the lines, and the method in its settings.
        evidence: The echoes' amplitudes, and any resistivities that were measured in the holes.
        workers: Each line is a task.
    """
    if survey.settings.resistivity.method == "arevalo_lomas":
        zoned = with_zoned_decay(ground.layers, survey.lines, evidence.stations, workers)
        return replace(
            ground,
            layers=[
                replace(layer, log_resistivity=radar_log_resistivity(layer), has_resistivity_pattern=True)
                for layer in zoned
            ],
        )
    layers = with_decay(ground.layers, survey.lines, evidence.stations, workers)
    layers = with_echo_losses(layers, survey.lines, evidence) if layers[0].soil else layers
    resolved = resolve_resistivity(layers, evidence)
    return replace(
        ground,
        layers=[result.layer for result in resolved],
        measurement_uses={number: result.use for number, result in enumerate(resolved) if result.use},
    )
