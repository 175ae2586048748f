import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from wide_lines import NEAR, ORIGIN_M, TO_DEGREES, C

from gprmap.core.notices import Notices
from gprmap.core.work import Workers
from gprmap.inputs.lines.soundings import read_soundings
from gprmap.survey.reading import read_survey

LON, LAT = TO_DEGREES.transform(ORIGIN_M[0] + 30, ORIGIN_M[1])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("soundings")
    NEAR.write(folder / "L1.rd3")
    survey = read_survey(folder, None, Workers())

    def read_text(name, text):
        (folder / name).write_text(text, encoding="utf-8")
        notices = Notices()
        return read_soundings([folder / name], survey.lines, survey.frame, notices)[0], notices.problems

    return read_text


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("velocities.csv", "line,distance_m,velocity_m_ns\nl1,30,0.1"),
        ("velocities.csv", "Line;Distance (m);Velocity (cm/ns);Error (cm/ns)\nL1;30;10,0;0,5"),
        ("velocities.csv", f"lon,lat,v (m/µs)\n{LON},{LAT},100"),
        ("probes.csv", f"x,y,permittivity\n{ORIGIN_M[0] + 30},{ORIGIN_M[1]},{(C / 0.1) ** 2}"),
        ("probes.csv", f"lon,lat,VWC\n{LON},{LAT},16.81"),
        ("probes.csv", "line,distance,Moisture (%)\nL1,30,16.81"),
    ],
)
def test_each_way_to_write_one_measurement_reads_alike(read, name, text):
    rows, problems = read(name, text)
    assert problems == []
    assert C / np.exp(rows.log_index.item()) == pytest.approx(0.1, rel=0.002)
    assert rows[["x", "y"]].to_numpy()[0] == pytest.approx(ORIGIN_M + np.array([30, 0]), abs=0.05)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("velocities.csv", "line,distance_m,velocity\nL1,30,10", "row 2: the velocity must be from 0.03 to 0.3 m/ns"),
        ("velocities.csv", "line,distance_m,velocity\nL11,30,0.1", 'Did you mean "L1"'),
        ("velocities.csv", "line,distance_m,velocity\nL1,300,0.1", "from 0 to 80.0"),
        ("velocities.csv", "velocity,error\n0.1,5", "the error must be above 0, under the velocity"),
        ("velocities.csv", "x,y,velocity\n1,2,0.1", "far from the lines"),
        ("probes.csv", "water_content,depth_m\n0.2,0.1", "has no place"),
    ],
)
def test_a_fault_is_named_with_its_file(read, name, text, words):
    (problem,) = read(name, text)[1]
    assert problem.startswith(name)
    assert words in problem


def test_other_tables_of_these_names_keep_their_old_meaning(tmp_path):
    NEAR.write(tmp_path / "L1.rd3")
    (tmp_path / "holes.csv").write_text(f"hole,lon,lat\nH1,{LON},{LAT}\n")
    (tmp_path / "probes.csv").write_text("hole,depth_m,water_content\nH1,0.5,0.1\nH1,1.0,0.12\n")
    (tmp_path / "velocities.csv").write_text("truck,km_h\n1,30\n")
    survey = read_survey(tmp_path, None, Workers())
    assert (len(survey.holes.samples), len(survey.soundings)) == (2, 0)
    assert any('no column "velocity_m_ns"' in warning for warning in survey.warnings)


CELL = st.sampled_from(["", "L1", "0", "-1", "0.1", "1", "30", "1e308", "n/a", "x", "500030", "4400000"])


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.sampled_from(["velocities.csv", "probes.csv"]), st.lists(st.lists(CELL, min_size=9, max_size=9), max_size=3))
def test_any_table_gives_possible_values_or_a_problem(read, name, cells):
    header = ["line", "distance_m", "x", "y", "depth_m", "layer", "velocity", "error", "water_content"]
    rows, problems = read(name, "\n".join(map(",".join, [header, *cells])))
    assert problems or ((rows.log_index > -0.01) & (rows.log_index < 2.4) & (rows.log_sd > 0)).all()
