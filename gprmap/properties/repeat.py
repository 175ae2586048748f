"""A repeat survey's layers: the baseline's, with the water that the new echo times give."""

import numpy as np

from gprmap.geostats.estimate import Estimate
from gprmap.horizons.evidence import Evidence
from gprmap.properties.change import Visit, change_since, stored_calibration
from gprmap.properties.layer import Basis, Layer
from gprmap.survey.baseline import StoredGround
from gprmap.survey.line import Line

UNMATCHED_SD = 0.25  # of a depth, away from the baseline's lines


def repeat_layers(baseline: StoredGround, lines: tuple[Line, ...], evidence: Evidence) -> list[Layer]:
    stations, echoes, fields = evidence.stations, evidence.echoes, baseline.fields
    delay_ns = np.array([line.recipe.pulse_delay_ns for line in lines])[stations.line]
    visit = Visit(
        echoes.twt_ns,
        echoes.twt_sd_ns,
        echoes.quality,
        stations.points_m,
        stations.line,
        stations.distance_m,
        stations.separation_m,
        stations.period_ns,
        delay_ns,
    )
    change = change_since(baseline, visit)
    match, layers = change.match, []
    bottom_m = match.of(fields["bottom_m"])
    bottom_sd_m = np.hypot(match.of(fields["bottom_m_sd"]), UNMATCHED_SD * bottom_m * ~match.is_near[:, None])
    for number, stored in enumerate(baseline.layers):
        own = np.s_[:, number]
        step, gained, calibration = change.index[own], change.water_content[own], stored_calibration(baseline, number)
        earlier_sd = np.nan_to_num(match.of(fields["permittivity_sd"][own]) / 2 / change.earlier_index[own])
        index = Estimate(
            np.maximum(change.earlier_index[own] + np.nan_to_num(step.mean), 1), np.hypot(earlier_sd, step.sd)
        )
        water = np.clip(match.of(fields["water_content"][own]) + gained.mean, 0, calibration.model.porosity)
        has_echo = bool(np.isfinite(fields["twt_ns"][own]).any())
        layers.append(
            Layer(
                soil=stored["soil"],
                basis=Basis.BASELINE if change.is_measured[own].any() else Basis.UNCHANGED,
                has_echo=has_echo,
                thickness_m=Estimate(change.thickness_m[own], bottom_sd_m[own]),
                bottom_m=Estimate(bottom_m[own], bottom_sd_m[own]),
                index=index,
                water_content=Estimate(water, np.hypot(match.of(fields["water_content_sd"][own]), gained.sd)).where(
                    np.full(len(water), change.is_measured[own].any())
                ),
                quality=echoes.quality[own] * has_echo * match.is_near,
                calibration=calibration,
                water_trend=np.array(stored["water_trend"]),
                ring_scatter=stored["ring_scatter"],
                pinches_out=bool(np.isnan(fields["velocity_m_ns"][own]).any()),
            )
        )
    return layers
