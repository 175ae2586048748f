"""A repeat survey's layers: the baseline's, with the water that the new echo times give."""

import numpy as np

from gprmap.estimation.moisture.change import Change, Visit, change_since, stored_calibration
from gprmap.geostats.estimate import Estimate
from gprmap.horizons.evidence import Evidence
from gprmap.inputs.lines.line import Line
from gprmap.layers.layer import Basis, Layer
from gprmap.survey.baseline import StoredGround

UNMATCHED_SD = 0.25  # of a depth, away from the baseline's lines


def repeat_layers(baseline: StoredGround, lines: tuple[Line, ...], evidence: Evidence) -> list[Layer]:
    """The baseline's layers at the new stations, with the change since then added.

    Args:
        baseline: The earlier run's results, in this survey's coordinate system.
        lines: Of this survey; they give the time zero that was used.
        evidence: This survey's stations and echoes.
    """
    stations, echoes = evidence.stations, evidence.echoes
    visit = Visit(
        twt_ns=echoes.twt_ns,
        twt_sd_ns=echoes.twt_sd_ns,
        quality=echoes.quality,
        points_m=stations.points_m,
        line=stations.line,
        distance_m=stations.distance_m,
        separation_m=stations.separation_m,
        period_ns=stations.period_ns,
        pulse_delay_ns=np.array([line.recipe.pulse_delay_ns for line in lines])[stations.line],
    )
    change = change_since(baseline, visit)
    return [_changed_layer(baseline, visit, change, number) for number in range(len(baseline.layers))]


def _changed_layer(baseline: StoredGround, visit: Visit, change: Change, number: int) -> Layer:
    match, stored, calibration = change.match, baseline.layers[number], stored_calibration(baseline, number)
    earlier = {name: values[:, number] for name, values in baseline.fields.items()}
    index_change, water_change = change.index[:, number], change.water_content[:, number]
    earlier_index, is_measured = change.earlier_index[:, number], change.is_measured[:, number].any()
    earlier_index_sd = np.nan_to_num(match.of(earlier["permittivity_sd"]) / 2 / earlier_index)
    index = np.maximum(earlier_index + np.nan_to_num(index_change.mean), 1)
    water = Estimate(
        np.clip(match.of(earlier["water_content"]) + water_change.mean, 0, calibration.model.porosity),
        np.hypot(match.of(earlier["water_content_sd"]), water_change.sd),
    )
    bottom_m, has_echo = match.of(earlier["bottom_m"]), bool(np.isfinite(earlier["twt_ns"]).any())
    bottom_sd_m = np.hypot(match.of(earlier["bottom_m_sd"]), UNMATCHED_SD * bottom_m * ~match.is_near)
    return Layer(
        soil=stored["soil"],
        basis=Basis.BASELINE if is_measured else Basis.UNCHANGED,
        has_echo=has_echo,
        thickness_m=Estimate(change.thickness_m[:, number], bottom_sd_m),
        bottom_m=Estimate(bottom_m, bottom_sd_m),
        index=Estimate(index, np.hypot(earlier_index_sd, index_change.sd)),
        water_content=water.where(np.full(len(index), is_measured)),
        quality=visit.quality[:, number] * has_echo * match.is_near,
        calibration=calibration,
        water_trend=np.array(stored["water_trend"]),
        ring_scatter=stored["ring_scatter"],
        has_bottom=match.of(earlier["has_bottom"]) > 0.5,
        pinches_out=bool(np.isnan(earlier["velocity_m_ns"]).any()),
    )
