"""The same table, as different people and programs save it."""

import pytest

from gprmap.inputs.tables import Column, Findings, Source, read_table, workbooks
from gprmap.inputs.text.units import METRES

HOLE, DEPTH, SOIL = Column("hole", "hole holeid"), Column("depth_m", "depth", METRES), Column("soil", "soil")
CLEAN = "hole,depth_m,soil\nA1,0.5,silty sand\nA2,1.25,clay\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        findings = Findings()
        table = read_table(Source(tmp_path / "t.csv"), (HOLE, DEPTH, SOIL), findings)
        return (table.names(HOLE), table.numbers(DEPTH).tolist(), table.names(SOIL)), findings

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("depth_m", "depth_m (m)"),
        CLEAN.replace("soil\n", "soil\n,m,\n"),
        CLEAN + "Total,1.75,\n",
        CLEAN.replace(",", " , "),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        'hole,depth_m,soil\nA1,"0,5","silty\nsand"\nA2,"1,250",clay\n',
        "Depth, by hole\n,,\n\n" + CLEAN + ",,\n# checked\n",
        "hole depth (cm) soil\nA1 50 silty sand\nA2\t125 clay\n",
        "Hole ID   Depth in mm   Soil\nA1        500           silty sand\nA2        1 250         clay\n",
        "soil;hole;depth\n;;[cm]\nsilty sand;A1;50\nsoil;hole;depth\nclay;A2;1,25 m\n",
        'hole,depth_m,soil,note\nA1,0.5,silty sand,"3 inch\nA2,1.25,clay,\n',
    ],
)
def test_every_form_reads_as_the_clean_file(read, content):
    values, findings = read(content)
    assert values == (["A1", "A2"], [0.5, 1.25], ["silty sand", "clay"])
    assert findings == Findings()


@pytest.mark.parametrize(
    ("soil", "encoding"),
    [
        *((soil, "GBK") for soil in ("砂", "粉质黏土", "黄土")),
        *((soil, "Windows-1251") for soil in ("Песок", "супесь", "ил")),
        *((soil, "Windows-1252") for soil in ("Löß", "grès altéré", "argile à silex", "marrón", "Auffüllung")),
        *(
            (soil, "Windows-1250")
            for soil in ("ił pylasty", "żwir", "štěrk", "jíl písčitý", "kőzet", "gleba próchnicza żółta")
        ),
        *((soil, "CP932") for soil in ("砂", "粘土", "砂質シルト", "関東ローム", "れき")),
        *((soil, "CP949") for soil in ("모래", "점토", "실트질 모래", "풍화토 및 붕적층 갈색")),
        *((soil, "Big5") for soil in ("粉質黏土", "卵礫石")),
        *((soil, "GBK") for soil in ("红色风化层", "褐黄色")),
        ("суглинок бурый", "CP866"),
    ],
)
def test_a_legacy_code_page_is_inferred_and_said(read, soil, encoding):
    (_, _, soils), findings = read(f"hole,depth_m,soil\nA1,0.5,{soil}\n".encode(encoding))
    assert soils == [soil]
    assert f"read as {encoding}" in findings.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("hole,soil,depth_m\nA1,sand,0,5\n", "t.csv, row 2: 4 values under 3 headers"),
        ("hole depth_m soil\nA1 sand\n", "t.csv, row 2: 2 values under 3 headers"),
        ('hole,depth_m\nA1,0.5\nA2,"1,250"\n', 't.csv, row 3: depth_m "1,250" may mean 1250 or 1.25'),
        ("hole;depth_m\nA1;0,5\nA2;1.250\n", 't.csv, row 3: depth_m "1.250" may mean 1250 or 1.25'),
        ("hole,depth_m\nA1,0.5-0.7\n", 't.csv, row 2: depth_m "0.5-0.7" is not a number'),
        ("hole,Depth (yd)\nA1,1\n", 't.csv: the unit of "Depth (yd)" is not known'),
        ("hole,depth_m\n,cm\nA1,1\n", 't.csv: the unit of "depth_m (cm)" is not known'),
        ("hole,depth,Depth\nA1,1,2\n", 't.csv: both "depth" and "Depth" could be depth_m'),
    ],
)
def test_what_could_be_misread_is_a_problem(read, content, message):
    (problem,) = read(content)[1].problems
    assert problem.startswith(message)


@pytest.mark.parametrize(("limit", "size"), [("MOST_ROWS", 2), ("MOST_CELLS", 8)])
def test_a_table_that_would_fill_the_memory_is_refused(tmp_path, monkeypatch, limit, size):
    monkeypatch.setattr(workbooks, limit, size)
    (tmp_path / "t.csv").write_text(CLEAN)
    findings = Findings()
    assert read_table(Source(tmp_path / "t.csv"), (HOLE, DEPTH, SOIL), findings) is None
    assert "it has over" in findings.problems[0]


def test_one_stray_byte_does_not_garble_utf8(read):
    (_, _, soils), _ = read("hole,depth_m,soil,note\nA1,0.5,Песок,".encode() + b"\xb0\n")
    assert soils == ["Песок"]
