import pytest

from gprmap.core.errors import InputError
from gprmap.inputs.lines.coordinate_tables import find_coordinate_table

FULL = "N,E,Z\n7400000,500000,10\n7400001,500000,11\n7400002,500000,12\n"
BARE = FULL.removeprefix("N,E,Z\n")


@pytest.fixture
def find(tmp_path):
    def find(files, radar="LINE1.DT1"):
        for name, text in {**files, radar: ""}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        return find_coordinate_table([tmp_path / name for name in {*files, radar}], "LINE1", 3, tmp_path / radar)

    return find


@pytest.mark.parametrize("name", ["line1.TXT", "topo_LINE1.csv", "LINE1 utm33.top"])
def test_a_table_named_after_the_line_is_read_by_its_header(find, name):
    table = find({name: FULL})
    assert (table.trace.tolist(), table.x[0], table.y[2], table.elevation_m[1]) == ([0, 1, 2], 500000, 7400002, 11)
    assert not table.is_geographic


@pytest.mark.parametrize(
    "files",
    [
        {"LINE10.txt": FULL, "XLINE1.txt": FULL, "LINE1_2.txt": FULL},
        {"LINE1_b.txt": FULL, "LINE1_b.DT1": ""},
        {"day2/LINE1.txt": FULL, "day2/LINE1.DT1": ""},
        {"LINE1.txt": "TRACE,POSITION,COMMENT\n1,0,START\n", "LINE1.csv": "0\t18.7\n1.5\t18.6\n", "LINE1.top": ""},
    ],
)
def test_tables_of_other_lines_or_without_coordinates_are_passed_over(find, files):
    assert find(files) is None


def test_trace_numbers_count_from_one_and_are_sorted(find):
    table = find({"LINE1.csv": "trace,lat,lon\n3,46.2,13.00001\n2,,\n1,46.2,13\n"})
    assert (table.trace.tolist(), table.x.tolist(), table.is_geographic) == ([0, 2], [13, 13.00001], True)


def test_degrees_under_x_and_y_are_told_from_a_small_local_grid(find):
    assert find({"LINE1.csv": "trace,x,y\n1,13,46.2\n3,13.00001,46.2\n"}).is_geographic
    assert not find({"LINE1.csv": "trace,x,y\n1,13,46.2\n3,13.5,46.2\n"}).is_geographic


def test_the_fullest_table_wins_and_then_the_nearest(find):
    files = {"raw/LINE1.csv": "trace,x,y\n1,0,0\n3,1,1\n", "a/LINE1.txt": FULL, "raw/topo_LINE1.txt": FULL}
    assert find(files, radar="raw/LINE1.DT1").path.name == "topo_LINE1.txt"


def test_an_xyz_file_needs_no_header(find):
    assert find({"LINE1.xyz": "500000 7400000 10\n500001 7400000 10\n500002 7400000 10\n"}).x[2] == 500002


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BARE, "easting cannot be told from northing"),
        (FULL + "7400003,500000,13\n", "4 rows of coordinates for 3 traces"),
        ("trace,x,y\n1,0,0\n9,1,1\n", "row 3: there is no trace 9 in a line of 3"),
        ("trace,x,y\n1,0,0\n3,1,1\n3,5,5\n", "trace 3 has two different positions"),
    ],
)
def test_coordinates_that_cannot_be_used_say_why(find, text, message):
    with pytest.raises(InputError, match=message):
        find({"LINE1.txt": text})


@pytest.mark.parametrize(
    ("radar", "n_traces", "path", "first"),
    [
        ("frenke/rawGPR/LINE00.DT1", 223, "frenke/coord/topo/LINE00.txt", (2622172.58, 1256908.26)),
        ("isola/XLINEA0.DT1", 1246, "isola/XLINEA0.top", (2776363.5, 1142949.6)),
        ("flagogna/XLINE001.DT1", 198, "flagogna/topo_XLINE001.txt", (0.75, 0.25)),
        ("gprpy_dune/FILE____032.DZT", 1040, None, None),
    ],
)
def test_public_surveys(shared, radar, n_traces, path, first):
    near = shared / "real" / radar
    table = find_coordinate_table(list((shared / "real").rglob("*.*")), near.stem, n_traces, near)
    if path is None:
        assert table is None
    else:
        assert (table.path, len(table.trace), table.is_geographic) == (shared / "real" / path, n_traces, False)
        assert (table.x[0], table.y[0]) == first
