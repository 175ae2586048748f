import json

import pytest
from typer.testing import CliRunner

from gprmap.cli.main import app


def test_info_agrees_with_every_real_file(shared):
    files = json.loads((shared / "real" / "expected.json").read_text())["files"]
    assert len(files) == 43
    keys = ("n_samples", "n_traces", "sample_interval_ns", "antenna_mhz", "trace_spacing_m")
    for expected in files:
        printed = json.loads(
            CliRunner().invoke(app, ["info", str(shared / "real" / expected["path"]), "--json"]).stdout
        )
        assert printed["format"] == expected["format"]
        assert {key: printed[key] for key in keys} == pytest.approx({key: expected[key] for key in keys}, abs=1e-5)


def test_check_describes_a_sound_survey(sample_site):
    said = CliRunner().invoke(app, ["check", str(sample_site / "survey")])
    assert said.exit_code == 0
    assert "Holes: 31" in said.stdout
    assert "sand, clay" in said.stdout


@pytest.mark.parametrize(("command", "name"), [("run", "nowhere"), ("check", "."), ("info", "line.gem")])
def test_bad_input_exits_with_2_and_a_plain_message(gprmap_command, tmp_path, command, name):
    done = gprmap_command(command, tmp_path / name)
    assert done.returncode == 2
    assert (tmp_path / name).name in done.stderr
    assert "Traceback" not in done.stderr
