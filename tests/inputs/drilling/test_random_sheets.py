"""Sheets put together at random from the headers and the cells that real ones have."""

import os

import pytest
from drill_tables import write
from hypothesis import given, settings
from hypothesis import strategies as st

from gprmap.inputs.drilling import read_drilling

EXAMPLES = int(os.environ.get("GPRMAP_FUZZ_EXAMPLES", "40"))
HEADERS = {
    "holes.csv": "x|y|Lon|Lat|Z|Total depth|Water level|GWL (m asl)|Dip|From|To|Soil|Name|Date|",
    "layers.csv": "From|To|Depth|Depth (ft)|Thickness|Top elevation|Base elevation|Soil|Legend|Layer|Units|VWC|",
    "samples.csv": "Depth|From|To|Length|Date|VWC|VWC 2|VWC 10 cm|20 cm|A1|Moisture (%)|GWC|Tin|Tin (g)|Wet|Dry|"
    "Wet + tin|Dry + tin|Dry soil|Ring|Ring + wet soil|Water (g)|Volume|Density|Wet density|Dry density|Res|Season|",
}
CELLS = "0|0.2|0.5|1.6|2|3|20.5|100|180|190|-1|-9999|0-2|2-1|1e99|||||?|sand|EOH|Water table|Mean|ft|2026-03-02|3/4/26"
CELL = st.sampled_from(CELLS.split("|"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", HEADERS)
@pytest.mark.slow
def test_any_sheet_gives_possible_values_or_a_problem(tmp_path, name):
    @settings(derandomize=True, max_examples=EXAMPLES, deadline=None, database=None)
    @given(st.data())
    def check(data):
        header = data.draw(st.lists(st.sampled_from(HEADERS[name].split("|")), min_size=1, max_size=6))
        row = st.tuples(st.sampled_from(["A1", "A1", "A2", "B1", "", "Note:"]), *[CELL] * len(header))
        rows = [["Hole", *header], *data.draw(st.lists(row, max_size=4))]
        drilling = read_drilling(write(tmp_path, {name: "\n".join(map(",".join, rows))}))
        if not drilling.problems:
            assert drilling.holes[["x", "y"]].notna().all(axis=None)
            assert drilling.samples.water_content.between(0, 1).all()
            assert drilling.samples.depth_m.between(0, 30_000).all()
            assert ((drilling.logs.top_m >= 0) & (drilling.logs.bottom_m > drilling.logs.top_m)).all()
            assert drilling.logs.bottom_m.between(0, 60_000).all()

    check()
