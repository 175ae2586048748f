import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
from drill_tables import sound_drilling

from gprmap.core.errors import InputError
from gprmap.inputs.drilling import read_drilling

HOLES = "hole,x,y\nL2-07,500000.5,7400000\n007,500010,7400020\n"


@pytest.fixture
def read(tmp_path):
    def read(holes=HOLES, **tables):
        for name, text in {"holes": holes, **tables}.items():
            if text is not None:
                (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return sound_drilling(sorted(tmp_path.rglob("*.*")))

    return read


def problems(read, **tables):
    with pytest.raises(InputError) as caught:
        read(**tables)
    return caught.value.problems


def test_absent_tables_give_empty_frames_with_their_columns():
    drilling = read_drilling([])
    assert list(drilling.holes) == ["hole", "x", "y", "elevation_m", "water_level_m"]
    assert list(drilling.logs) == ["hole", "top_m", "bottom_m", "soil", "description"]
    assert list(drilling.samples) == ["hole", "depth_m", "water_content", "bulk_density_g_cm3"]
    assert (len(drilling.holes), drilling.holes_crs, drilling.files) == (0, None, ())


def test_logs_are_sorted_with_one_spelling_of_each_hole_and_soil(read):
    layers = "Hole ID,From (cm),To (cm),Lithology\nl2-07,50,120,SILTY SAND\n7.0,0,80,Silty-sand \nL2-07,0,50,Clay\n"
    assert read(layers=layers).logs.to_numpy().tolist() == [
        ["007", 0, 0.8, "silty sand", "Silty-sand"],
        ["L2-07", 0, 0.5, "clay", "Clay"],
        ["L2-07", 0.5, 1.2, "silty sand", "SILTY SAND"],
    ]


def test_a_hole_named_once_carries_down_its_log(read):
    assert read(layers="hole,top,bottom,soil\n7,0,1,sand\n,1,2,clay\n").logs["hole"].tolist() == ["007", "007"]


def test_a_blank_form_is_no_problem(read):
    drilling = read(
        holes=HOLES + "planned,,\n",
        layers="hole,top_m,bottom_m,soil\n007,0,,\n",
        samples="hole,depth_m,wet_g,dry_g,volume_cm3\n007,0.5,,,100\nplanned,0.5,180,,100\n",
    )
    assert (len(drilling.holes), len(drilling.logs), len(drilling.samples)) == (2, 0, 0)


def test_longitude_and_latitude_are_wgs84_in_any_order_and_notation(read):
    drilling = read(holes="Name;Latitude (WGS84);Longitude;Elevation (ft)\nA;23°30'S;-70,25;1000\n")
    assert drilling.holes.iloc[0, :4].tolist() == ["A", -70.25, -23.5, 304.8]
    assert drilling.holes_crs.to_epsg() == 4326


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("water_content", "0.24"),
        ("water_content", "24"),
        ("water_content", "24%"),
        ("VWC %", "24"),
        ("VWC %", "0.24"),
        ("Moisture (m³/m³)", "0.24"),
        ("wet_g,dry_g,volume_cm3,tin_g", "204,180,100,20"),
        ("Wet mass (kg),Dry mass (kg),Volume (L)", "0.184,0.16,0.1"),
        ("wet_g,dry_g,tin_g,bulk_density", "135,120,20,1.6"),
        ("gravimetric_dry,Bulk density (kg/m³)", "0.15,1600"),
        ("Moisture % (wet basis),Dry density", "20,0.96"),
        ("Water content (%),wet_g,dry_g,volume_cm3", "15,184,160,100"),
    ],
)
def test_each_way_of_reporting_water_gives_the_volumetric_content(read, header, values):
    samples = read(samples=f"hole,depth_m,{header}\n007,0.5,{values}\n").samples
    assert samples["water_content"].tolist() == pytest.approx([0.24])


def test_percent_that_was_inferred_is_said(read):
    (warning,) = read(samples="hole,depth_m,water_content\n007,0.5,24\n").warnings
    assert "read as percent" in warning


def test_a_core_stands_for_its_middle(read):
    assert read(samples="hole,from,to,vwc\n007,0.5,1,0.2\n").samples["depth_m"].tolist() == [0.75]


@pytest.mark.parametrize(
    ("header", "values", "message"),
    [
        ("moisture", "12", "may be volumetric or gravimetric"),
        ("Water content (%),Bulk density", "12,1.5", "may be volumetric or gravimetric"),
        ("gravimetric_dry", "0.12", 'no column "bulk_density_g_cm3"'),
        ("gravimetric_dry,bulk_density", "0.12,1500", "row 2: no soil has this density"),
        ("VWC (m3/m3)", "12", "row 2: a water content of 12 m³/m³ is not between 0 and 1"),
        ("wet_g,dry_g,volume_cm3", "180,160,", 'row 2: "volume_cm3" is empty'),
        ("colour", "red", 'no column "water_content"'),
    ],
)
def test_water_that_is_ambiguous_or_impossible_is_asked_about(read, header, values, message):
    (problem,) = problems(read, samples=f"hole,depth_m,{header}\n007,0.5,{values}\n")
    assert message in problem


def test_one_mistyped_value_does_not_turn_the_column_into_percent(read):
    (problem,) = problems(read, samples="hole,depth_m,water_content\n7,1,0.2\n7,2,21\n7,3,0.22\n")
    assert problem.startswith("samples.csv, row 3: a water content of 21")


def test_all_problems_are_listed_at_once_with_their_rows(read):
    reported = problems(
        read,
        holes="hole,lon,lat\nL2-07,116.4,39.9\n007,39.9,116.4\n7,116.5,39.9\n",
        layers="Site A\n\nhole,top_m,bottom_m,soil\n007,0,1,sand\n007,0.8,2,clay\n",
        samples="hole,depth_m,wet_g,dry_g,volume_cm3\nL2-7,0.5,180,160,100\n007,deep,150,160,100\n",
    )
    expected = [
        "holes.csv, row 3: longitude 39.9, latitude 116.4 is not on Earth. They look swapped",
        'holes.csv, row 4: hole "7" is already in row 3.',
        'layers.csv, row 5: the layer from 0.8 m in hole "007" overlaps that of row 4',
        "samples.csv, row 3: the dry mass is above the wet mass.",
        'samples.csv, row 3: depth_m "deep" is not a number.',
        'samples.csv, row 2: hole "L2-7" is not in holes.csv. Did you mean "L2-07"?',
    ]
    assert [problem[: len(start)] for problem, start in zip(reported, expected, strict=True)] == expected


def test_samples_need_a_holes_table(read):
    (problem,) = problems(read, holes=None, samples="hole,depth_m,water_content\nA,1,0.2\n")
    assert problem.startswith("samples.csv: no holes table")


def test_centimetres_under_a_bare_header_are_asked_about(read):
    (problem,) = problems(read, samples="hole,depth,water_content\n7,80,0.2\n")
    assert '"depth (cm)"' in problem


def test_one_workbook_may_hold_every_table(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Holes": [["Campaign 3"], [], ["Borehole", "Easting", "Northing"], [7, 500000.5, 7400000]],
        "SAMPLES ": [["hole", "depth", "VWC"], [None, "cm", "%"], ["007", 50, 12.5]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "field.XLSX")
    (tmp_path / "~$field.XLSX").write_bytes(b"lock")
    drilling = read_drilling(list(tmp_path.iterdir()))
    assert drilling.samples.iloc[:, :3].to_numpy().tolist() == [["7", 0.5, 0.125]]
    assert (drilling.files, drilling.warnings) == ((tmp_path / "field.XLSX",), ())


def test_geopackage_holes_take_their_position_and_crs_from_the_layer(tmp_path):
    path = tmp_path / "plan.gpkg"
    stale = {"hole": ["A"], "x": [1.0], "y": [2.0], "elevation_m": [np.nan]}
    gpd.GeoDataFrame(stale, geometry=gpd.points_from_xy([500000], [7400000]), crs=32719).to_file(path, layer="holes")
    logs = pd.DataFrame({"hole": ["A"], "top_m": [0], "bottom_m": [1.25], "soil": ["Песок"]})
    gpd.GeoDataFrame(logs, geometry=[None], crs=32719).to_file(path, layer="layers")
    drilling = read_drilling([path])
    assert drilling.holes[["x", "y"]].to_numpy().tolist() == [[500000, 7400000]]
    assert drilling.holes_crs.to_epsg() == 32719
    assert drilling.logs.to_numpy().tolist() == [["A", 0, 1.25, "песок", "Песок"]]


def test_the_table_nearest_the_top_is_used_and_the_other_is_named(read, tmp_path):
    (tmp_path / "archive").mkdir()
    (tmp_path / "archive/HOLES.csv").write_text("hole,x,y\nold,1,2\n")
    drilling = read()
    assert drilling.holes["hole"].tolist() == ["L2-07", "007"]
    assert "Not used: archive/HOLES.csv" in drilling.warnings[0]


@pytest.mark.parametrize("name", ["holes.xlsx", "holes.gpkg"])
def test_a_damaged_file_is_a_problem(tmp_path, name):
    (tmp_path / name).write_bytes(b"PK\x03\x04 and no more")
    with pytest.raises(InputError, match=f"{name}: cannot be read"):
        sound_drilling([tmp_path / name])


def test_a_hemisphere_in_the_header_gives_the_sign(read):
    holes = read(holes="hole,Lat (°S),Lon (°W)\nA,23.5,70.25\n").holes
    assert holes[["x", "y"]].to_numpy().tolist() == [[-70.25, -23.5]]


@pytest.mark.parametrize("tin", ["Mass of tin (g)", "Can weight (g)", "Ring mass (g)", "Empty tin (g)"])
def test_the_tin_is_taken_off_under_any_usual_name(read, tin):
    drilling = read(samples=f"hole,depth_m,wet_g,dry_g,bulk_density,{tin}\n007,1,135,120,1.6,20\n")
    assert drilling.samples.water_content[0] == pytest.approx(15 / 100 * 1.6)


def test_a_tin_that_is_not_given_is_never_silently_nothing(read):
    assert "soil alone" in read(samples="hole,depth_m,wet_g,dry_g,bulk_density\n007,1,135,120,1.6\n").warnings[0]
    rows = "hole,depth_m,wet_g,dry_g,bulk_density,tin_g\n007,1,135,120,1.6,20\n007,2,135,120,1.6,\n"
    assert "row 3" in problems(read, samples=rows)[0]


def test_a_table_under_another_name_is_used_and_the_other_files_are_listed(read):
    drilling = read(lab_results="Borehole,Depth (cm),VWC %\n007,50,12\n", line1="point,x,y\n1,2,3\n")
    assert drilling.samples.water_content.tolist() == [0.12]
    assert list(map(str, drilling.unused)) == ["line1.csv"]


def test_a_sample_under_its_log_and_a_slipped_decimal_are_pointed_out(read):
    rows = [f"007,{0.2 * k:.1f},{0.018 if k == 5 else 0.18 + 0.002 * k}" for k in range(1, 11)]
    samples = "\n".join(["hole,depth_m,water_content", *rows, "007,4,0.2"])
    below, stray = read(layers="hole,top_m,bottom_m,soil\n007,0,3,sand\n", samples=samples).warnings
    assert "007 at 4 m" in below
    assert "check 007 at 1 m, far" in stray
