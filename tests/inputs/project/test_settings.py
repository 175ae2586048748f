import pytest

from gprmap import InputError
from gprmap.inputs.project.settings_file import read_settings


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "survey.toml").write_bytes(text.encode(encoding))
    return read_settings(tmp_path / "survey.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_saved_by_notepad_are_read(tmp_path, encoding):
    settings = read(tmp_path, 'crs = 2056\r\n[lines."测线1"]\r\nreversed = true\r\n', encoding)
    assert settings.crs == "EPSG:2056"
    assert settings.lines["测线1"].reversed


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cell_size_m = 2", 'Did you mean "maps.cell_size_m"'),
        ("[lines.L1]\nantena_mhz = 100", 'Did you mean "lines.L1.antenna_mhz"'),
        ("[maps]\ncell_size_m = 0", "greater than 0"),
        ("[maps]\ncell_size_m = 2,5", "line 2"),
        ('[processing]\nsteps = ["dc", "stack"]', "'bandpass'"),
        ('[processing]\nsteps = ["dc"]', "even_spacing"),
        ("[ground]\nvelocity_m_ns = 100", "0.3"),
        ("format_version = 2", "newer gprmap"),
    ],
)
def test_a_wrong_setting_is_named_with_its_remedy(tmp_path, text, words):
    with pytest.raises(InputError, match=f"survey.toml.*{words}"):
        read(tmp_path, text)


def test_a_windows_path_and_a_legacy_code_page_are_read(tmp_path):
    (tmp_path / "survey.toml").write_bytes('baseline = "..\\三月\\results"  # 基线测量\r\n'.encode("gbk"))
    assert read_settings(tmp_path / "survey.toml").baseline == "../三月/results"
