import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from gprmap.cli.main import app
from gprmap.planning.second_separation import second_separation


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(0.1, 30), st.sampled_from([25, 100, 250, 800]))
def test_the_advised_separation_keeps_the_echo_over_a_period_behind_the_ground_wave(depth_m, antenna_mhz):
    separation_m, wavelength_m = second_separation(depth_m, antenna_mhz).separation_m, 100 / antenna_mhz
    if separation_m is None:
        assert depth_m < 1.5 * wavelength_m
    else:
        assert np.hypot(2 * depth_m, separation_m) - separation_m > 1.4 * wavelength_m


def test_a_plan_gives_it_for_the_depth_and_antenna_that_are_named(sample_site):
    flags = ["--interface-depth-m", "1", "--antenna-mhz", "250", "--json"]
    said = CliRunner().invoke(app, ["layout", str(sample_site / "panel.geojson"), *flags]).stdout
    assert json.loads(said)["second_separation"]["separation_m"] == pytest.approx(1.4)
