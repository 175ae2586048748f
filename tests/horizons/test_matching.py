from types import SimpleNamespace

import numpy as np
from synthetic import ANTENNA

from gprmap.horizons.matching import LineReflectors, match_reflectors
from gprmap.horizons.reflectors import Reflector

ALONG_M = np.arange(101.0)


def line(start_m, direction):
    def points_at(distance_m):
        return np.add(start_m, distance_m[:, None] * direction)

    track = SimpleNamespace(points_at=points_at, points_m=points_at(ALONG_M), is_placed=np.isfinite(start_m[0]))
    return SimpleNamespace(antenna=ANTENNA, track=track)


def layers_of(lines, times_ns, most=8):
    """For each layer and line, the times of its reflectors at 50 m. A deeper reflector has a higher score."""
    by_line = [
        LineReflectors(ALONG_M, [Reflector(t + 0 * ALONG_M, 1 + 0 * ALONG_M, 0.0, np.mean(t)) for t in of_line])
        for of_line in times_ns
    ]
    layers = match_reflectors(lines, by_line, most)
    return [[[reflector.twt_ns[50] for reflector in of_line] for of_line in layer] for layer in layers]


EAST, NORTH = line([0, 50], [1, 0]), line([50, 0], [0, 1])


def test_a_line_that_lacks_the_upper_reflector_does_not_give_its_number_to_the_lower():
    assert layers_of((EAST, NORTH), [[50, 90], [91]]) == [[[50], []], [[90], [91]]]


def test_reflectors_that_differ_where_lines_cross_are_two_layers_but_far_apart_they_may_be_one():
    assert layers_of((EAST, NORTH), [[100], [120]]) == [[[100], []], [[], [120]]]
    assert layers_of((EAST, line([0, 150], [1, 0])), [[100], [120]]) == [[[100], [120]]]


def test_the_time_at_the_crossing_counts_and_not_the_usual_one():
    rising = 60 + np.abs(ALONG_M - 50) * 2
    assert layers_of((EAST, NORTH), [[rising], [60, 110]]) == [[[60], [60]], [[], [110]]]


def test_lines_with_no_coordinates_are_numbered_alike_in_any_order():
    nowhere = (line([np.nan, np.nan], [1, 0]),) * 3
    assert layers_of(nowhere, [[50], [150], [55, 140]]) == [[[50], [], [55]], [[], [150], [140]]]
    assert layers_of(nowhere, [[150], [55, 140], [50]]) == [[[], [55], [50]], [[150], [140], []]]


def test_only_the_clearest_layers_are_kept_where_the_user_limits_them():
    assert layers_of((EAST,), [[50, 90, 130]], most=2) == [[[90]], [[130]]]
    assert layers_of((EAST,), [[]]) == []
