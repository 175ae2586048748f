from dataclasses import replace

import numpy as np
import pytest
from wide_lines import NEAR, WIDE, pair, write_pair

import gprmap
from gprmap.core.work import Workers
from gprmap.survey.reading import read_survey

AT_M = np.array([10.0, 30.0, 70.0])
UNPLACED = replace(NEAR, has_gps=False)


@pytest.mark.parametrize(
    ("wide", "own_m"),
    [
        ({"beside_m": 1.5}, [10, 30, 70]),
        ({"from_m": 80, "to_m": 0, "step_m": 0.4}, [70, 50, 10]),
        ({"from_m": 20, "to_m": 60}, [np.nan, 10, np.nan]),
    ],
    ids=["beside it", "reversed", "half of it"],
)
def test_a_wider_line_on_the_same_track_is_a_channel(tmp_path, wide, own_m):
    (line,) = pair(tmp_path, **wide).lines
    assert line.channels[0].own_distance_m(AT_M) == pytest.approx(own_m, abs=0.05, nan_ok=True)


@pytest.mark.parametrize(
    ("settings", "wide"),
    [
        ("", {"beside_m": 10}),
        ("", {"separation_m": 1.1}),
        ("", {"from_m": 60, "to_m": 140}),
        ("[lines.W1]\nantenna_mhz = 120", {}),
        ("[lines.W1]\nchannel_of = false", {}),
    ],
    ids=["another track", "one separation", "mostly elsewhere", "another antenna", "by the setting"],
)
def test_other_lines_stay_apart(tmp_path, settings, wide):
    assert [line.name for line in pair(tmp_path, settings, **wide).lines] == ["L1", "W1"]


def test_the_setting_pairs_lines_that_are_far_apart_or_have_no_coordinates(tmp_path):
    setting = '[lines.W1]\nchannel_of = "L1"\n'
    assert pair(tmp_path, setting, beside_m=10).lines[0].channels[0].apart_m == pytest.approx(10, abs=0.1)
    (tmp_path / "b").mkdir()
    (line,) = pair(tmp_path / "b", setting, UNPLACED, has_gps=False).lines
    assert line.channels[0].own_distance_m(AT_M) == pytest.approx(AT_M)


def test_one_wide_walk_serves_two_short_lines(tmp_path):
    replace(NEAR, to_m=40).write(tmp_path / "A.rd3")
    replace(NEAR, from_m=40).write(tmp_path / "B.rd3")
    WIDE.write(tmp_path / "W.rd3")
    survey = read_survey(tmp_path, None, Workers())
    assert survey.hosts == {"A": [], "B": [], "W": ["A", "B"]}
    assert survey.lines[1].channels[0].own_distance_m(np.array([10.0])) == pytest.approx(50, abs=0.05)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ('[lines.W1]\nchannel_of = "L11"', 'Did you mean "L1"'),
        ('[lines.L1]\nchannel_of = "W1"', "a separation of 3.75"),
    ],
)
def test_a_pairing_that_cannot_be_is_a_problem(tmp_path, settings, words):
    assert words in gprmap.check(write_pair(tmp_path, settings)).problems[0]
