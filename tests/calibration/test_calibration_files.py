import json
from pathlib import Path

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from gprmap.calibration.choice import choose_model
from gprmap.calibration.pair_table import read_pairs
from gprmap.calibration.saved import calibration_text, read_calibration
from gprmap.cli.calibrate import calibrate
from gprmap.core.errors import InputError
from gprmap.inputs.drilling import read_drilling

STORED = Path(__file__).parents[1] / "stored" / "format_1" / "calibration.toml"
HEADER = "soil,permittivity,water_content"
TABLE = f"{HEADER}\nSilty_Sand,4,0.10\nsilty sand,9,0.20\nsilty sand,16,0.33\n砂土,5,0.1\n"


@pytest.fixture
def write(tmp_path):
    def write(text, name="pairs.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def run(*arguments):
    app = typer.Typer()
    app.command()(calibrate)
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def test_a_file_of_format_1_opens():
    saved = read_calibration(STORED)
    assert saved["silty sand"].model.water_content(np.array([2.5, 9.0])) == pytest.approx([0.15, 0.4])
    assert saved["clay"].model.water_content(np.sqrt(10)) == pytest.approx(0.204)
    assert (saved["clay"].level_sd, saved["clay"].slope_sd) == (0.004, 0.01)


def test_a_calibration_reads_back_unchanged(write):
    calibrations = {soil: choose_model(pairs) for soil, pairs in read_pairs(write(TABLE))[0].items()}
    assert read_calibration(write(calibration_text(calibrations), "c.toml")) == calibrations


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2", "Upgrade gprmap"),
        ("format_version = 1", "", "not a calibration"),
        ("0.12]", "-0.12]", 'soil "silty sand": water content does not rise'),
        ("0.12]", "nan]", "coefficients: input should be a finite number"),
        ("[4.0, 9.0]", "[9.0, 4.0]", "runs backwards"),
        ("porosity = 0.4", "porosity = 40", "porosity: input should be less"),
        ("porosity = 0.4", "porosity = 0,4", "decimal point"),
        ("soils.clay", "soils.Silty_Sand", '"silty sand" is there twice'),
    ],
)
def test_a_broken_calibration_is_refused_with_its_cause(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_calibration(write(STORED.read_text().replace(old, new), "c.toml"))


def test_a_table_is_read_as_a_spreadsheet_saves_it(write):
    text = "Soil;Dielectric constant;VWC (%);Borehole;Dry density (kg/m3)\nSand;4,5;8;b1;1500\nsand;6;11,5;B1;1600\n"
    pairs, warnings = read_pairs(write(text + "sand;7;13;B2;\nsand;;14;B3;\n"))
    sand = pairs["sand"]
    assert sand.permittivity.tolist() == [4.5, 6, 7]
    assert sand.water_content == pytest.approx([0.08, 0.115, 0.13])
    assert sand.hole[0] == sand.hole[1] != sand.hole[2]
    assert sand.bulk_density_g_cm3 == pytest.approx(1.55)
    assert "row 5" in warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no pairs"),
        (HEADER, "holds no pairs"),
        ("soil,water_content\nsand,0.1", 'no column "permittivity"'),
        (f"{HEADER}\nsand,0.1,0.1", "row 2: a permittivity of 0.1"),
        (f"{HEADER},hole\nsand,5,0.1,A\nsand,6,0.1,", 'row 3: "hole" is empty'),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(write, text, message):
    with pytest.raises(InputError, match=message):
        read_pairs(write(text))


def test_a_survey_and_a_calibration_table_name_a_soil_alike(write):
    holes = write("hole,x,y\nA,0,0", "holes.csv")
    logs = read_drilling([holes, write("hole,top_m,bottom_m,soil\nA,0,1,Red-Silty_ Sand", "layers.csv")]).logs
    assert list(read_pairs(write(f"{HEADER}\nRed-Silty_ Sand,5,0.1"))[0]) == logs.soil.tolist()


def test_samples_carry_a_bulk_density_where_it_is_known(write):
    rows = ["A,1,,190,180,30,100,", "A,2,0.2,,,,,1.4", "A,3,0.2,,,,,", "A,4,,260,250,,100,", "A,5,0.2,,,,,1400"]
    header = "hole,depth_m,water_content,wet_g,dry_g,tin_g,volume_cm3,bulk_density_g_cm3"
    drilling = read_drilling([write("hole,x,y\nA,0,0", "holes.csv"), write("\n".join([header, *rows]), "samples.csv")])
    np.testing.assert_allclose(drilling.samples.bulk_density_g_cm3, [1.5, 1.4, np.nan, np.nan, np.nan])
    assert "row 6" in drilling.warnings[0]


def test_the_command_prints_json_by_soil_and_saves_the_choice(write, tmp_path):
    printed = json.loads(run(write(TABLE), "--json", "--out", tmp_path / "c.toml").stdout)
    assert list(printed) == list(read_calibration(tmp_path / "c.toml")) == ["silty sand", "砂土"]
    assert set(printed["砂土"]) == {"chosen", "models"}
    assert printed["silty sand"]["models"]["ledieu"]["max_error"] == pytest.approx(0.33 - 0.2794)


def test_the_command_validates_a_saved_calibration(write):
    result = run(write(TABLE), "--validate", STORED)
    assert "with 1 of the pairs outside" in result.stdout
    assert "no model for 砂土" in result.stderr
    with pytest.raises(InputError, match="same names"):
        run(write(f"{HEADER}\npeat,30,0.6"), "--validate", STORED)


def test_the_command_does_not_overwrite_its_table(write):
    table = write(TABLE)
    with pytest.raises(InputError, match="overwrite"):
        run(table, "--out", table)
    assert table.read_text(encoding="utf-8") == TABLE
