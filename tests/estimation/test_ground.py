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
from gprmap.horizons.tracking import track_interfaces, track_without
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


def test_a_held_out_hole_has_no_say_in_its_prediction_nor_in_the_tracking(tmp_path):
    """The echo fades here, so the path leans on its guide. A log that guided it would move it."""
    simulate(tmp_path / "site", replace(ONE_LINE, fading_layer=1, soils=("sand",), hole_spacing_m=40))
    survey = read_survey(tmp_path / "site" / "survey", None, Workers())
    stations, holes = lay_stations(survey.lines, 2.0), survey.holes
    fold = np.arange(len(holes.names)) == (last := len(holes.names) - 1)
    deeper = replace(holes.strata, bottom_m=holes.strata.bottom_m + 0.5 * fold[:, None])
    wetter = holes.samples.assign(water_content=holes.samples.water_content + 0.02 * (holes.samples.hole == last))
    changed = replace(survey, holes=replace(holes, strata=deeper, samples=wetter))

    tracking = track_interfaces(survey, stations, Workers())
    assert np.abs(track_interfaces(changed, stations, Workers()).echoes.twt_ns - tracking.echoes.twt_ns).max() > 3
    before, after = (track_without(one, stations, tracking, [fold], Workers())[0].twt_ns for one in (survey, changed))
    assert np.array_equal(before, after)

    def predicted(one):
        evidence = gather_evidence(one, stations, tracking.echoes)
        return hold_out_holes(one, evidence, tracking, tie_to_holes(evidence, {}), {}, Workers())[0].water.mean

    change = predicted(changed) - predicted(survey)
    assert change[last] == 0
    assert change[last - 1] != 0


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
