import json

import pytest
import typer
from typer.testing import CliRunner

from gprmap.cli.velocity import velocity
from gprmap.core.errors import InputError


def run(*arguments):
    app = typer.Typer()
    app.command()(velocity)
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False).stdout


def test_a_warr_labelled_as_a_line_gives_its_known_ground_wave(shared, tmp_path):
    output = json.loads(run(shared / "real/gprpy_warr/XLINE00.DT1", "--json", "--figure", tmp_path / "warr.png"))
    assert output["ground_velocity_m_ns"] == pytest.approx(0.101, abs=0.005)
    assert output["air_velocity_m_ns"] == pytest.approx(0.305, abs=0.01)
    assert (tmp_path / "warr.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["gpro_warr/XLINE00.DT1", "cornino/cmp.DT1"])
def test_a_faint_or_merged_ground_wave_is_declined(shared, name):
    printed = run(shared / "real" / name)
    assert "Ground wave: none" in printed
    assert "no clear ground wave" in printed


def test_both_pipes_of_the_utility_line_are_found(shared, tmp_path):
    path = shared / "real/mala_utility/utility_example.rd3"
    output = json.loads(run(path, "--json", "--figure", tmp_path / "line.svg"))
    assert output["ground_velocity_m_ns"] is None
    for distance_m in (2.3, 5.9):
        assert any(abs(hyperbola["distance_m"] - distance_m) < 0.1 for hyperbola in output["hyperbolas"])
    assert "m deep" in (tmp_path / "line.svg").read_text()


def test_a_line_forced_to_be_a_gather_gives_no_velocity(shared):
    output = json.loads(run(shared / "real/frenke/rawGPR/LINE01.DT1", "--json", "--gather"))
    assert (output["kind"], output["ground_velocity_m_ns"], output["reflections"]) == ("gather", None, [])


@pytest.mark.parametrize(("name", "problem"), [("a.doc", "cannot write this"), ("file/a.png", "cannot be written")])
def test_a_figure_that_cannot_be_saved_is_bad_input(shared, tmp_path, name, problem):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=problem):
        run(shared / "real/frenke/rawGPR/LINE01.DT1", "--figure", tmp_path / name)
