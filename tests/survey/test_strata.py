import numpy as np
import pandas as pd
import pytest

from gprmap.survey.layer_samples import summarise_layer
from gprmap.survey.strata import correlate_logs


def strata_of(**logs):
    rows = [(hole, soil, bottom_m) for hole, log in logs.items() for soil, bottom_m in log]
    return correlate_logs(pd.DataFrame(rows, columns=["hole", "soil", "bottom_m"]), [*logs, "unlogged"])


def test_a_layer_that_a_hole_lacks_has_no_thickness_there():
    strata = strata_of(a=[("sand", 1), ("silt", 2), ("clay", 4)], b=[("sand", 1.5), ("clay", 3)])
    assert strata.soils == ("sand", "silt", "clay")
    assert strata.thickness_m[1].tolist() == [1.5, 0, 1.5]
    assert np.isnan(strata.bottom_m[2]).all()


def test_a_soil_may_occur_twice_and_rows_of_one_soil_are_one_layer():
    strata = strata_of(a=[("sand", 1), ("sand", 1.4), ("clay", 2), ("sand", 4)], b=[("clay", 1), ("sand", 3)])
    assert strata.soils == ("sand", "clay", "sand")
    assert strata.bottom_m[:2].tolist() == [[1.4, 2, 4], [0, 1, 3]]


def test_no_one_log_need_show_every_layer():
    assert strata_of(a=[("loess", 1), ("sand", 2)], b=[("sand", 1), ("clay", 2)]).soils == ("loess", "sand", "clay")


def test_the_end_of_a_short_hole_is_not_an_interface():
    strata = strata_of(a=[("sand", 2), ("clay", 4)], b=[("sand", 1)])
    assert np.isnan(strata.interface_m[1]).all()


def test_one_deeper_hole_does_not_rob_the_others_of_the_interface_that_they_stopped_on():
    strata = strata_of(a=[("sand", 2), ("clay", 4)], b=[("sand", 1.9)], c=[("sand", 2.3)])
    assert strata.interface_m[:3, 0].tolist() == [2, 1.9, 2.3]


def test_a_hole_sampled_only_near_the_top_is_not_taken_for_drier():
    depth_m = np.r_[np.tile([0.25, 0.75, 1.25, 1.75], 30), 0.25]
    samples = pd.DataFrame({"hole": np.arange(121) // 4, "depth_m": depth_m, "water_content": 0.1 + 0.05 * depth_m})
    assert summarise_layer(samples, np.full((31, 1), 2.0), 0).water.mean == pytest.approx(0.15, abs=0.001)
