import ast
from pathlib import Path

import pytest

import gprmap
from gprmap.output.contents.severity import PHRASES, worst_first
from gprmap.server.warning_view import placed_warning


def test_each_phrase_that_ranks_a_warning_is_still_in_a_message():
    paths = [path for path in Path(gprmap.__file__).parent.rglob("*.py") if path.name != "severity.py"]
    nodes = (node for path in paths for node in ast.walk(ast.parse(path.read_bytes())))
    texts = "|".join(str(node.value) for node in nodes if isinstance(node, ast.Constant)).casefold()
    assert [phrase for phrases in PHRASES.values() for phrase in phrases if phrase not in texts] == []


def test_a_warning_that_the_map_is_wrong_comes_before_those_that_say_what_was_done():
    note, unknown = "L1: the earliest amplitudes are clipped.", "L2: something new."
    wrong = "L3: it was probably walked the other way, and the maps are wrong there."
    assert worst_first([note, unknown, wrong]) == [wrong, unknown, note]


@pytest.mark.parametrize(
    ("text", "lines", "holes", "distance_m", "layer"),
    [
        ("L1: at 35 m, the bottom of layer 2 is on another echo.", ["L1"], [], 35, None),
        ("L10, north and 3 more: it is 7 m long by the odometer.", ["L10", "north"], [], None, None),
        ("layer 2: the log and the echo disagree at L1-02, 7, so neither is used.", [], ["L1-02", "7"], None, 2),
        ("L1.rd3: the last trace is cut short. The 7 whole traces are used.", ["L1"], [], None, None),
        ("north was skipped. It has 7 traces.", ["north"], [], None, None),
        ("With only 7 holes to the north, the true error can be twice that.", [], [], None, None),
    ],
)
def test_a_warning_leads_to_the_places_that_it_names_and_to_no_others(text, lines, holes, distance_m, layer):
    placed = placed_warning(text, ["L1", "L10", "north"], ["L1-02", "7"])
    assert [placed[key] for key in ("lines", "holes", "distance_m", "layer")] == [lines, holes, distance_m, layer]
