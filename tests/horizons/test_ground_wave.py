from dataclasses import replace

import numpy as np
import pytest
from synthetic import written
from wide_lines import WIDE, C, true_index

from gprmap.core.work import Workers
from gprmap.horizons.ground_wave import ground_wave_index
from gprmap.radar.formats import read_channel
from gprmap.radar.profile import Antenna
from gprmap.survey.reading import read_survey

X_M = np.arange(81.0)


def index_of(folder, at_m=X_M, **walk):
    if walk:
        replace(WIDE, **walk).write(folder / "W.rd3")
    return ground_wave_index(read_survey(folder, None, Workers()).lines[0], at_m)


@pytest.mark.parametrize("strength", [0.4, 8.0], ids=["weaker than the air wave", "far stronger"])
def test_its_lag_gives_the_topsoils_index(tmp_path, strength):
    assert index_of(tmp_path, ground_wave=strength).mean == pytest.approx(true_index(X_M), rel=0.02)


@pytest.mark.parametrize(
    "walk", [{"ground_wave": 0, "echo": 0.05}, {"separation_m": 1.0}], ids=["lost", "merged with the air wave"]
)
def test_it_is_declined_where_it_is_not_to_be_seen(tmp_path, walk):
    assert np.isnan(index_of(tmp_path, **walk).mean).all()


def test_single_traces_of_a_real_gather_give_that_gathers_velocity(shared, tmp_path):
    gather, velocities = read_channel(shared / "real" / "gprpy_warr" / "XLINE00.DT1", 0), []
    for trace in range(14, 55, 5):
        traces = gather.amplitudes[trace, :500] + np.random.default_rng(0).normal(0, 2, (24, 500))
        written(tmp_path / "W.rd3", traces, 0.4, Antenna(100, round(0.6 + 0.1 * trace, 1)), trace_spacing_m=0.25)
        velocities.append(C / index_of(tmp_path, np.array([3.0])).mean[0])
    measured = np.array(velocities)[np.isfinite(velocities)]
    assert len(measured) >= 7
    assert measured == pytest.approx(0.101, rel=0.05)
