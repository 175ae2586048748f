import re
import tomllib

import pytest
import typer
from manual import PAGES, ROOT, blocks, commands

import gprmap
from gprmap.calibration.saved import read_calibration
from gprmap.cli.main import app
from gprmap.inputs import settings
from gprmap.inputs.project.settings_file import read_settings

COMMANDS = typer.main.get_command(app).commands
FLAGS = {name: {f for p in command.params for f in (*p.opts, *p.secondary_opts)} for name, command in COMMANDS.items()}
NUMBER = r"\d+(?:\.\d+)?"
SLOW_PAGES = ("monitoring", "python", "simulation", "air-launched", "resistivity", "radar-files", "planning")
TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def with_mark(page):
    return pytest.param(page, marks=[pytest.mark.slow] * (page.stem in SLOW_PAGES))


@pytest.mark.parametrize(
    "page", [with_mark(page) for page in PAGES if commands(page) or blocks(page, "python")], ids=name_of
)
def test_the_examples_run_and_print_what_the_page_shows(clone, page):
    said = "".join(clone.follow(page))
    for shown in blocks(page, "console"):
        assert shows(said, shown), said


def shows(said, shown):
    """Counts must be equal. A decimal may be off by one in its last digit, since machines round differently."""
    texts, numbers = re.split(NUMBER, shown), re.findall(NUMBER, shown)
    printed = re.search(f"({NUMBER})".join(map(re.escape, texts)), said)
    return bool(printed) and all(
        abs(float(got) - float(number)) <= ("." in number) * 1.01 * 10 ** -len(number.partition(".")[2])
        for got, number in zip(printed.groups(), numbers, strict=True)
    )


@pytest.mark.parametrize(("said", "is_shown"), [("5: 0.082.", True), ("5: 0.083.", False), ("6: 0.081.", False)])
def test_a_stale_number_on_a_page_would_be_noticed(said, is_shown):
    assert shows(f"Lines {said}", "Lines 5: 0.081.") == is_shown


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_and_flags_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = (page.parent / path).resolve() if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", TEXTS[target], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    for command, rest in re.findall(r"(?:^|`)gprmap ([a-z][\w-]*)([^`\n]*)", "".join(blocks(page, "text")), re.M):
        assert set(re.findall(r"--[\w-]+", rest)) <= FLAGS[command]
    assert set(re.findall(r"`(--[\w-]+)", TEXTS[page])) <= set().union(*FLAGS.values(), {"--help"})


@pytest.mark.parametrize("text", [text for page in PAGES for text in blocks(page, "toml")], ids=lambda text: text[:14])
def test_the_settings_that_are_shown_are_valid(text, tmp_path):
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    assert (read_calibration if "[soils" in text else read_settings)(tmp_path / "a.toml")


def test_every_setting_command_and_public_name_is_in_the_manual():
    sections = [
        kind for kind in vars(settings).values() if isinstance(kind, type) and issubclass(kind, settings.Section)
    ]
    for key in {key for section in sections for key in section.model_fields}:
        assert re.search(rf"`\[?{key}\b", TEXTS[ROOT / "docs" / "settings.md"]), key
    for name in COMMANDS:
        assert f"gprmap {name}" in "".join(TEXTS.values()), name
    for name in gprmap.__all__:
        assert f"`{name}" in TEXTS[ROOT / "docs" / "python.md"], name
        assert f"::: gprmap.{name}\n" in TEXTS[ROOT / "docs" / "api.md"], name


def test_every_dependency_has_its_licence_listed_and_one_version_stands_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    listed = re.findall(r"[\w-]+", TEXTS[ROOT / "docs" / "licences.md"])
    assert {re.match(r"[\w-]+", requirement)[0] for requirement in project["dependencies"]} <= set(listed)
    assert f"version: {project['version']}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"## {project['version']}\n" in TEXTS[ROOT / "CHANGELOG.md"]
