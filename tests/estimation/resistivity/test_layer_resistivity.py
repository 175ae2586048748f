"""From attenuation and measurements to resistivity, on one straight line whose true resistivity is a sine wave."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from gprmap.calibration.choice import choose_model
from gprmap.calibration.pairs import NO_PAIRS
from gprmap.estimation.resistivity.layer_resistivity import resolve_resistivity
from gprmap.estimation.resistivity.patterns import moisture_part
from gprmap.geostats.estimate import Estimate, rms
from gprmap.horizons.evidence import Evidence
from gprmap.inputs.drilling import read_drilling
from gprmap.layers.column import at_depths, columns_of
from gprmap.layers.layer import Basis, Layer, Losses
from gprmap.output.contents.resistivity_account import unused_measurements

DISTANCE_M = np.arange(101.0)
WAVE = np.sin(DISTANCE_M / 12)
TRUE = np.log(27) + 0.4 * WAVE  # ln ρ
SIX = np.array([5, 23, 41, 59, 77, 95])
NOTHING = np.full(101, np.nan)


def even(value, sd):
    return Estimate(value + 0 * DISTANCE_M, sd + 0 * DISTANCE_M)


def layer_with(log_ohm_m, **changes):
    """The top metre. Its index varies, and its attenuation gives `log_ohm_m` by ρ = 188.4 / αn."""
    index = even(4 + 0.3 * np.cos(DISTANCE_M / 5), 0.1)
    layer = Layer(
        None, Basis.HYPERBOLAS, True, even(1, 0.05), even(1, 0.05), index, even(0.25, 0.02), np.ones(101),
        choose_model(NO_PAIRS), log_attenuation=even(np.log(188.365 / index.mean) - log_ohm_m, 1.35),
    )  # fmt: skip
    return replace(layer, **changes)


def evidence_with(stations=(), log_ohm_m=(), depth_m=0.5, off_line_m=0.0):
    """A hole beside each of the `stations`, with one measured resistivity, and neither a log nor a water content."""
    stations = np.array(stations, int)
    holes = SimpleNamespace(
        names=[f"H{station}" for station in stations],
        points_m=np.column_stack([stations, np.full(len(stations), off_line_m)]),
        resistivities=pd.DataFrame(
            {"hole": np.arange(len(stations)), "depth_m": depth_m, "resistivity_ohm_m": np.exp(log_ohm_m)}
        ),
    )
    line = SimpleNamespace(distance_m=DISTANCE_M, line=np.zeros(101), points_m=np.c_[DISTANCE_M, 0 * DISTANCE_M])
    return Evidence(line, None, holes, np.where(off_line_m, -1, stations), None, 0.0, "auto", None)


def resolved(layer, *measurements, **places):
    return resolve_resistivity([layer], evidence_with(*measurements, **places))[0]


def test_the_decay_alone_gives_one_level_whose_error_bar_holds_a_ninefold_miss():
    layer = resolved(layer_with(np.log(242) - 0.4 * WAVE)).layer
    assert np.ptp(layer.log_resistivity.mean) == np.ptp(layer.log_attenuation.mean) == 0
    assert layer.log_resistivity.mean[0] == pytest.approx(np.log(242) - 0.4 * WAVE.mean(), abs=1e-4)
    assert layer.resistivity_basis.endswith("as one level")
    assert 1.645 * layer.log_resistivity.sd[0] > np.log(9)
    assert np.isnan(at_depths(columns_of([layer]), np.array([0.5])).log_resistivity.mean).all()


@pytest.mark.parametrize("changes", [{}, {"basis": Basis.DEFAULT}, {"has_resistivity_pattern": True}])
def test_a_radar_pattern_that_is_upside_down_leaves_the_measurements_as_interpolated(changes):
    alone = resolved(layer_with(NOTHING), SIX, TRUE[SIX])
    result = resolved(layer_with(np.log(242) - 0.4 * WAVE, **changes), SIX, TRUE[SIX])
    assert result.use.radar_weight == 0
    assert result.layer.losses is Losses.INTERPOLATED
    assert result.layer.log_resistivity.mean == pytest.approx(alone.layer.log_resistivity.mean)
    assert result.use.held_out.radar_factor > result.use.held_out.interpolation_factor
    by_straight_lines = np.interp(DISTANCE_M, SIX, TRUE[SIX])
    assert rms(result.layer.log_resistivity.mean - TRUE) < rms(by_straight_lines - TRUE)


def test_a_radar_pattern_that_the_holes_confirm_fills_in_between_them_at_their_level():
    true = TRUE + 0.3 * np.sin(DISTANCE_M / 2)  # finer than the holes can follow
    result = resolved(layer_with(true + np.log(9)), SIX, true[SIX])
    assert result.use.radar_weight == 1
    assert result.layer.log_resistivity.mean == pytest.approx(true, abs=0.02)
    assert result.use.held_out.factor < 1.05 < result.use.held_out.interpolation_factor


@pytest.mark.parametrize("off_line_m", [0, 30])
@pytest.mark.parametrize("by_radar", [NOTHING, np.log(242) - 0.4 * WAVE])
def test_one_measurement_sets_the_level(by_radar, off_line_m):
    result = resolved(layer_with(by_radar, basis=Basis.DEFAULT), [50], [np.log(27)], off_line_m=off_line_m)
    assert np.exp(result.layer.log_resistivity.mean) == pytest.approx(27)
    assert not result.layer.has_resistivity_pattern
    assert result.use.held_out is None
    assert np.all(np.abs(TRUE - np.log(27)) < 1.645 * result.layer.log_resistivity.sd)


def test_measurements_that_differ_only_by_their_noise_give_a_level():
    result = resolved(layer_with(NOTHING), SIX, np.log(27) + 0.05 * (-1) ** np.arange(6))
    assert not result.layer.has_resistivity_pattern
    assert np.exp(result.layer.log_resistivity.mean) == pytest.approx(27, rel=0.01)


def test_a_measurement_under_the_last_reflector_sets_a_rough_level_and_is_named():
    evidence = evidence_with([50], [np.log(27)], depth_m=3.0)
    (result,) = resolve_resistivity([layer_with(np.log(242) + 0 * WAVE)], evidence)
    assert np.exp(result.layer.log_resistivity.mean) == pytest.approx(27)
    assert result.layer.losses is Losses.OTHER_DEPTHS
    findings = SimpleNamespace(evidence=evidence, ground=SimpleNamespace(layers=[result.layer], measurement_uses={}))
    assert "H50 at 3 m" in unused_measurements(findings)[0]


def test_a_layer_that_ends_with_the_signal_takes_deeper_measurements_as_its_own():
    assert resolved(layer_with(NOTHING, has_echo=False), [50], [np.log(27)], depth_m=3.0).use.n_holes == 1


@pytest.mark.parametrize(("exponent", "share"), [(1.5, 0.36), (-1.5, 0.0)])
def test_the_share_that_follows_the_water_by_archies_law_is_reported(exponent, share):
    phase = 2 * np.pi * DISTANCE_M / 101  # over whole periods, a sine and a cosine are uncorrelated
    by_moisture = np.log(100) - exponent * 0.2 * np.sin(phase)
    water = even(0.2 * np.exp(0.2 * np.sin(phase)), 0.01)
    layer = layer_with(by_moisture + 0.4 * np.cos(phase), water_content=water, has_resistivity_pattern=True)
    part = moisture_part(resolved(layer).layer)
    assert part.share == pytest.approx(share)  # 0.3² / (0.3² + 0.4²)
    assert part.log_resistivity == pytest.approx(by_moisture if share else np.log(100), abs=1e-4)


def test_within_a_layer_a_pattern_follows_the_waters_trend_and_a_measured_level_does_not():
    layer, top_m = layer_with(TRUE, water_trend=np.array([0.05, 0])), np.array([0.0])
    patterned = resolved(replace(layer, has_resistivity_pattern=True)).layer
    at_top = at_depths(columns_of([patterned]), top_m).log_resistivity
    assert at_top.mean[:, 0] == pytest.approx(TRUE - 1.3 * np.log(0.20 / 0.25), abs=1e-4)
    level = resolved(layer, [50], [np.log(27)]).layer
    assert np.exp(at_depths(columns_of([level]), top_m).log_resistivity.mean) == pytest.approx(27)


@pytest.mark.parametrize("name", ["samples", "moisture"])
@pytest.mark.parametrize(("header", "values"), [("resistivity", [27]), ("ρ (Ω·m)", [27]), ("ρ", [])])
def test_a_table_of_resistivities_alone_joins_the_samples_unless_it_could_be_of_densities(
    tmp_path, name, header, values
):
    (tmp_path / "holes.csv").write_text("hole,x,y\nA,500000,7400000\n")
    (tmp_path / f"{name}.csv").write_text("hole,depth_m,water_content\nA,0.5,0.2\n")
    (tmp_path / "ert.csv").write_text(f"hole,depth_m,{header}\nA,0.5,27\n", encoding="utf-8")
    drilling = read_drilling(sorted(tmp_path.iterdir()))
    assert drilling.resistivities.resistivity_ohm_m.tolist() == values
    assert drilling.samples.water_content.tolist() == [0.2]
