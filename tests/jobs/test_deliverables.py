"""A run's colours and letterhead, its named layers, and a site's dates."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from asking import ask
from PIL import Image
from pypdf import PdfReader

import gprmap

DESIGN = gprmap.SiteDesign(lines=2, line_length_m=60, line_spacing_m=30, hole_spacing_m=15, trace_spacing_m=1.0, seed=3)
QUICK = "[topsoil]\nskip = true\n[maps]\ncell_size_m = 4\nslice_edges_m = [0, 1]\n"
REPORT = '[report]\ntitle = "Panel <12>"\nclient = "神东 & Co"\nauthor = "Hydrology"\nlogo = "../logo.jpg"\n'
pytestmark = pytest.mark.usefixtures("blank_figures")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    gprmap.simulate(folder := tmp_path_factory.mktemp("site") / "site", DESIGN)
    Image.new("CMYK", (1200, 300)).save(folder / "logo.jpg")
    (folder / "survey" / "survey.toml").write_text(f"date = 2026-03-01\n{QUICK}{REPORT}", encoding="utf-8")
    return folder


@pytest.fixture
def survey(site, tmp_path):
    return shutil.copytree(site, tmp_path / "site") / "survey"


def style_range(results, name):
    values = re.findall(r'<item value="([^"]+)"', (results / "maps" / f"{name}.qml").read_text())
    return float(values[0]), float(values[-1])


@pytest.mark.slow
def test_a_site_keeps_its_letterhead_through_a_repeat_and_a_comparison(survey):
    first, repeat = gprmap.run(survey, out=survey / "results" / "run1").folder, survey.with_name("june")
    assert style_range(first, "water_content_layer1")[1] < 0.2 < style_range(first, "water_content_layer2")[0]
    page = PdfReader(first / "report.pdf").pages[0]
    assert "Panel <12>" in page.extract_text()
    assert "神东" in page.extract_text().replace("\0", "")
    assert (800, 200) in [image.image.size for image in page.images]
    assert "<h1>Panel &lt;12&gt;</h1>" in (first / "report.html").read_text(encoding="utf-8")

    shutil.copytree(survey / "radar", repeat)
    (repeat / "survey.toml").write_text(f'{QUICK}colour_scale = "common"\n')
    with pytest.raises(gprmap.InputError, match="like 2026-06-15"):
        ask("date_survey", repeat, date="15/06/2026")
    ask("date_survey", repeat, date="2026-06-15")
    for folder in (repeat, survey):
        ask("name_baseline", folder, first=survey, results=first)
    assert "baseline" not in (survey / "survey.toml").read_text(encoding="utf-8")  # it has logs of its own
    later = gprmap.run(repeat).folder
    assert style_range(later, "water_content_layer1") == style_range(later, "water_content_layer2")
    change = gprmap.compare([first, later], out=survey.with_name("change")).folder
    for results in (later, change):
        html = (results / "report.html").read_text(encoding="utf-8")
        assert ("Prepared for 神东 &amp; Co by Hydrology" in html, 'alt="Logo"' in html) == (True, True)

    def states(newest):
        return [entry["state"] for entry in ask("describe_site", surveys={str(repeat): later, str(survey): newest})]

    assert states(first) == ["mapped", "mapped"]
    assert states(shutil.copytree(first, first.with_name("run2"))) == ["mapped", "older baseline"]
    added = Path(shutil.copy2(repeat / "L1.rd3", repeat / "L9.rd3"))
    assert states(first) == ["mapped", "changed"]
    added.unlink()
    hidden = (repeat / "L1.cor").rename(repeat.with_name("L1.cor"))
    assert states(first) == ["mapped", "changed"]
    hidden.rename(repeat / "L1.cor")
    assert states(first) == ["mapped", "mapped"]
    (repeat / "picks.csv").write_text("line,layer,distance_m,twt_ns\n")
    assert states(first) == ["mapped", "changed"]


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        ('[report]\nlogo = "holes.csv"', "holes.csv: the logo cannot be read"),
        ('[report]\nlogo = "none.png"', "none.png: there is no such file"),
        ('[positions]\nterrain = "none.tif"', "none.tif: there is no such file"),
        ('[positions]\nlines = "none.gpkg"', "none.gpkg: there is no such file"),
    ],
)
def test_a_named_file_that_cannot_be_used_is_a_problem(survey, settings, problem):
    (survey / "survey.toml").write_text(settings)
    assert problem in gprmap.check(survey).problems[0]


def test_columns_that_the_user_matches_are_read_so_even_if_they_look_like_depths(survey, tmp_path):
    samples = pd.read_csv(survey / "samples.csv")
    columns = dict(zip(samples.columns, ["BH", "z", "m1", "m2", "m0", "V"], strict=True))
    samples.rename(columns=columns).to_csv(tmp_path / "lab.csv", index=False)
    answer = ask("preview_tables", survey, tables={"samples": {"file": tmp_path / "lab.csv", "columns": columns}})
    table, ring = answer["tables"]["samples"], samples.iloc[0]
    assert (answer["problems"], table["account"]["n_rows"]) == ([], len(samples))
    assert [field["column"] for field in table["fields"]] == list(columns)
    assert f"{(ring.wet_g - ring.dry_g) / ring.volume_cm3:.3f}" in table["account"]["example"]
