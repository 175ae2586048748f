"""The estimate of the ground on small simulated sites that each hold one difficulty."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gprmap import SiteDesign, simulate
from gprmap.core.work import Workers
from gprmap.estimation.moisture.logged_layers import estimate_layers, tie_to_holes
from gprmap.estimation.moisture.validation import HeldOut, hold_out_holes, weigh_and_widen
from gprmap.geostats.estimate import Estimate, rms
from gprmap.horizons.covariates import gather_covariates
from gprmap.horizons.evidence import gather_evidence
from gprmap.horizons.tracking import track_interfaces
from gprmap.inputs.lines.stations import lay_stations
from gprmap.survey.reading import read_survey

ONE_LINE = SiteDesign(lines=1, cross_lines=0, line_length_m=240, hole_spacing_m=20, trace_spacing_m=1.0, seed=5)


def surveyed(folder, **changes):
    simulate(folder, replace(ONE_LINE, **changes))
    survey = read_survey(folder / "survey", None, Workers())
    stations = lay_stations(survey.lines, 2.0)
    evidence = gather_evidence(survey, stations, track_interfaces(survey, stations, Workers()).echoes)
    truth = pd.read_csv(folder / "truth" / "stations.csv").query("layer == 2").set_index("distance_m")
    return evidence, truth.reindex(stations.distance_m)


def layers_of(evidence, method="joint"):
    return estimate_layers(evidence, gather_covariates(evidence), tie_to_holes(evidence, {}), method)


@pytest.fixture(scope="module")
def fading(tmp_path_factory):
    return surveyed(tmp_path_factory.mktemp("fading") / "site", fading_layer=2)


def test_where_an_echo_fades_the_holes_take_over_and_the_error_widens(fading):
    evidence, truth = fading
    clay, faded, clear = layers_of(evidence)[1], truth.index > 190, truth.index < 110
    assert clay.quality[faded].mean() < 0.2 < 0.7 < clay.quality[clear].mean()
    assert rms((clay.bottom_m.mean - truth.bottom_m)[faded]) < 0.12
    assert clay.water_content.sd[faded].mean() > clay.water_content.sd[clear].mean()


def test_the_papers_method_puts_the_interpolated_depth_into_the_echos_time(fading):
    evidence, _ = fading
    sand, drilled = layers_of(evidence, "interpolated_depth")[0], layers_of(evidence, "drilling")[0]
    assert sand.bottom_m.mean == pytest.approx(drilled.bottom_m.mean)
    by_hand = 0.299792458 * evidence.echoes.twt_ns[:, 0] / np.hypot(2 * sand.bottom_m.mean, 1.0)
    assert np.median(np.abs(sand.index.mean / by_hand - 1)) < 0.015  # the holes also correct time zero a little


def test_a_mistyped_log_is_found_and_does_no_harm(fading):
    evidence, _ = fading
    bottom_m = evidence.holes.strata.bottom_m.copy()
    bottom_m[2, 0] -= 1.0
    wrong = replace(evidence, holes=replace(evidence.holes, strata=replace(evidence.holes.strata, bottom_m=bottom_m)))
    assert np.flatnonzero(tie_to_holes(wrong, {}).layers[0].misties).tolist() == [2]
    assert np.abs(layers_of(wrong)[0].water_content.mean - layers_of(evidence)[0].water_content.mean).max() < 0.025


def test_a_held_out_holes_samples_have_no_say_in_its_prediction(fading):
    def predicted(evidence):
        covariates, ties = gather_covariates(evidence), tie_to_holes(evidence, {})
        return hold_out_holes(evidence, covariates, ties, {}, "joint", Workers())[0].water.mean

    evidence, _ = fading
    samples = evidence.holes.samples
    wetter = samples.assign(water_content=samples.water_content + 0.02 * (samples.hole == 3))
    change = predicted(replace(evidence, holes=replace(evidence.holes, samples=wetter))) - predicted(evidence)
    assert change[3] == 0
    assert change[4] != 0


def test_where_held_out_holes_favour_drilling_the_result_is_drillings(fading):
    evidence, _ = fading
    radar, drilled = layers_of(evidence)[0], layers_of(evidence, "drilling")[0]
    noise, sd, nothing = np.random.default_rng(0).normal(0, 0.005, 40), np.full(40, 0.005), np.full(40, np.nan)
    blank = Estimate(nothing, nothing)
    tested = HeldOut(
        Estimate(0 * noise, sd), Estimate(4 * noise, sd), Estimate(noise, sd), nothing, nothing, blank, blank
    )
    assert weigh_and_widen(radar, drilled, tested)[0].water_content.mean == pytest.approx(
        drilled.water_content.mean, abs=1e-5
    )


def test_holes_that_stop_inside_a_layer_do_not_make_an_interface(tmp_path):
    evidence, truth = surveyed(tmp_path / "site", holes_reach_rock=False)
    sand, clay = layers_of(evidence)
    assert (sand.has_echo, clay.has_echo, clay.basis) == (True, False, "the samples")
    assert rms(clay.water_content.mean - truth.water_content) < 0.02


def test_a_layer_is_absent_where_it_has_pinched_out(tmp_path):
    evidence, truth = surveyed(tmp_path / "site", pinching_layer=2)
    clay = layers_of(evidence)[1]
    assert clay.is_present[truth.water_content.isna()].mean() < 0.25
    assert clay.is_present[truth.index > 110].all()


def test_a_topsoil_too_thin_to_see_does_not_cost_the_layer_below_its_echo(tmp_path):
    evidence, truth = surveyed(tmp_path / "site", soils=("loam", "sand"), thickness_m=(0.3, 2.2), relief_m=0.02)
    (topsoil, sand), drilled = layers_of(evidence), layers_of(evidence, "drilling")[1]
    assert (topsoil.has_echo, sand.has_echo) == (False, True)
    assert rms(sand.water_content.mean - truth.water_content) < 0.8 * rms(
        drilled.water_content.mean - truth.water_content
    )
