"""The sample site's tables as people save them, and every kind of table and settings file when damaged."""

import codecs
import io
import os
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from drill_tables import sound_drilling
from hypothesis import given, settings
from hypothesis import strategies as st

from gprmap import InputError
from gprmap.air_launched.plate_file import read_plate
from gprmap.calibration.pair_table import read_pairs
from gprmap.calibration.saved import read_calibration
from gprmap.inputs.lines.coordinate_tables import find_coordinate_table
from gprmap.inputs.lines.picks import read_picks
from gprmap.inputs.project.settings_file import read_settings
from gprmap.inputs.tables.file_tables import HEIGHT, read_file_table

NAMES = ("holes", "layers", "samples")
STORED = Path(__file__).parents[2] / "stored" / "format_1"
HEADERS = {
    "hole": "Borehole",
    "top_m": "From",
    "bottom_m": "To",
    "soil": "Lithology",
    "lon": "Longitude",
    "lat": "Latitude",
}


def as_people_write(table):
    if "depth_m" in table:
        water = (table.wet_g - table.dry_g) / table.volume_cm3
        return pd.DataFrame({"Hole ID": table.hole, "Depth (cm)": 100 * table.depth_m, "VWC %": 100 * water})
    if "soil" in table:
        table = table.assign(
            soil=[(str.title, str.upper, "{} ".format, "{}.".format)[k % 7 % 4](s) for k, s in enumerate(table.soil)]
        )
    return table.rename(columns=HEADERS)


def text(table, **options):
    return table.to_csv(index=False, lineterminator="\r\n", **options)


def in_soils(encoding, sand, clay):
    return lambda table: text(table).replace("sand", sand).replace("clay", clay).encode(encoding)


SAVINGS = {
    "bom": lambda table: codecs.BOM_UTF8 + text(table).encode(),
    "utf-16 with tabs": lambda table: text(table, sep="\t").encode("utf-16"),
    "semicolons and decimal commas": lambda table: text(table, sep=";", decimal=",").encode(),
    "titles and empty rows": lambda table: (
        "Site 4, March\r\n\r\n" + text(table).replace("\nL2", "\n,,,\r\nL2")
    ).encode(),
    "spaces": lambda table: text(table).replace(",", " , ").encode(),
    "people's headers": lambda table: text(as_people_write(table)).encode(),
    "gbk": in_soils("gbk", "风积沙", "黏土"),
    "windows-1251": in_soils("cp1251", "песок", "глина"),
    "windows-1252": in_soils("cp1252", "sable léger", "argile grisée"),
}
SOILS = {
    "gbk": ["风积沙", "黏土"],
    "windows-1251": ["песок", "глина"],
    "windows-1252": ["sable léger", "argile grisée"],
}


@pytest.fixture(scope="module")
def clean(sample_site):
    return {name: pd.read_csv(sample_site / "survey" / f"{name}.csv") for name in NAMES}


def assert_same_drilling(folder, sample_site, soils=("sand", "clay")):
    """A run sees the tables only as these frames, so equal frames give equal stations."""
    actual, expected = (sound_drilling(sorted(survey.glob("*.*"))) for survey in (folder, sample_site / "survey"))
    assert actual.holes_crs == expected.holes_crs
    pd.testing.assert_frame_equal(actual.holes, expected.holes, rtol=1e-12)
    renamed = expected.logs.replace({"sand": soils[0], "clay": soils[1]})
    pd.testing.assert_frame_equal(*(logs.drop(columns="description") for logs in (actual.logs, renamed)), rtol=1e-12)
    pd.testing.assert_frame_equal(
        *(drilling.samples.drop(columns="bulk_density_g_cm3") for drilling in (actual, expected)), rtol=1e-12
    )


@pytest.mark.parametrize("way", SAVINGS)
def test_each_way_of_saving_reads_as_the_clean_tables(clean, sample_site, tmp_path, way):
    for name, table in clean.items():
        (tmp_path / f"{name.title()}.CSV").write_bytes(SAVINGS[way](table))
    assert_same_drilling(tmp_path, sample_site, SOILS.get(way, ["sand", "clay"]))


def workbook(tables, rows=None):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        for name, table in tables.items():
            table[:rows].to_excel(book, sheet_name=name.title(), index=False, startrow=2)
    return buffer.getvalue()


def test_one_workbook_reads_as_the_clean_tables(clean, sample_site, tmp_path):
    (tmp_path / "drilling.xlsx").write_bytes(workbook(clean))
    assert_same_drilling(tmp_path, sample_site)


def test_a_failed_formula_is_pointed_out(clean, tmp_path):
    samples = pd.DataFrame({"hole": "L1-01", "depth_m": [0.5, 1], "water_content": [0.1, "#DIV/0!"]})
    (tmp_path / "a.xlsx").write_bytes(workbook(clean | {"samples": samples}))
    assert sound_drilling([tmp_path / "a.xlsx"]).warnings == (
        "a.xlsx (Samples), row 5: a depth with no measurement is left out.",
    )


def rezipped(content, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(buffer, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if "sheet1" in name else source.read(name))
    return buffer.getvalue()


def test_a_workbook_that_would_fill_the_memory_is_refused(clean, tmp_path):
    far = rezipped(workbook({"holes": clean["holes"]}, 2), lambda sheet: sheet.replace(b'r="D5"', b'r="XFD1048576"'))
    (tmp_path / "holes.xlsx").write_bytes(far)
    with pytest.raises(InputError, match="XFD1048576"):
        sound_drilling([tmp_path / "holes.xlsx"])


def drilling_of(path):
    drilling = sound_drilling(sorted(path.parent.iterdir()))
    assert np.isfinite(drilling.holes[["x", "y"]].to_numpy(float)).all()
    assert drilling.samples.water_content.between(0, 1).all()
    assert (drilling.logs.bottom_m > drilling.logs.top_m).all()


READERS = {
    "holes.csv": drilling_of,
    "layers.csv": drilling_of,
    "samples.csv": drilling_of,
    "holes.xlsx": drilling_of,
    "sheet of holes.xlsx": drilling_of,
    "picks.csv": lambda path: read_picks([path], ["L1"]),
    "L1.txt": lambda path: find_coordinate_table([path], "L1", 30, path.with_suffix(".rd3")),
    "pairs.csv": read_pairs,
    "heights.csv": lambda path: read_file_table(path, (HEIGHT,)),
    "survey.toml": read_settings,
    "calibration.toml": read_calibration,
    "plate.toml": read_plate,
}
EXAMPLES = int(os.environ.get("GPRMAP_FUZZ_EXAMPLES", "40"))
PIECES = [b"\0", b"\xff", b'"', b",", b";", b"\n", b"-", b"e999", b"nan", b"inf", b"9" * 30, b"[", b"=", b"\xe4\xb8"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", READERS)
@pytest.mark.slow
def test_damage_gives_data_or_an_input_error(clean, tmp_path, kind):
    for name, table in clean.items():
        table[table.hole < "L1-03"].to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "picks.csv").write_text("line,layer,distance_m,twt_ns\nL1,1,5,50\nL1,2,7.5,80\n")
    (tmp_path / "L1.txt").write_text("trace\tE\tN\tZ\n1\t500000\t4300000\t12\n30\t500015\t4300001\t13\n")
    (tmp_path / "pairs.csv").write_text("soil,permittivity,water_content\nsand,4,0.05\nsand,9,0.16\n")
    (tmp_path / "heights.csv").write_text("file,height_m\nL1.txt,0.2\npicks.csv,0.3\n")
    path = tmp_path / kind.removeprefix("sheet of ")
    if path.suffix == ".toml":
        shutil.copy(STORED / kind, path)
    if path.suffix == ".xlsx":
        (tmp_path / "holes.csv").unlink()
        path.write_bytes(workbook({"holes": clean["holes"]}, 2))
    sound = path.read_bytes()
    READERS[kind](path)
    patches = st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 2), st.sampled_from(PIECES) | st.binary(max_size=2)), max_size=4
    )

    @settings(derandomize=True, max_examples=EXAMPLES, deadline=None, database=None)
    @given(patches, st.none() | st.floats(0, 1))
    def check(patches, kept_share):
        def damaged(content):
            content = bytearray(content)
            for share, replaced, piece in patches:
                content[(at := int(share * len(content))) : at + replaced] = piece
            return bytes(content if kept_share is None else content[: int(kept_share * len(content))])

        path.write_bytes(rezipped(sound, damaged) if kind.startswith("sheet") else damaged(sound))
        with suppress(InputError):
            READERS[kind](path)

    check()
