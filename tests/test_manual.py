import re

import pytest
import typer
from manual import PAGES, ROOT, blocks, commands

import gprmap
from gprmap.calibration.saved import read_calibration
from gprmap.cli.main import app
from gprmap.inputs import settings
from gprmap.inputs.project.settings_file import read_settings

COMMANDS = typer.main.get_command(app).commands
FLAGS = {name: {f for p in each.params for f in (*p.opts, *p.secondary_opts)} for name, each in COMMANDS.items()}
TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page) or blocks(page, "python")], ids=name_of)
def test_the_examples_run_and_print_what_the_page_shows(clone, page):
    said = "".join(clone.follow(page))
    for shown in blocks(page, "console"):
        assert re.sub(r"[\d.]+", "0", shown) in re.sub(r"[\d.]+", "0", said)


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
        each for each in vars(settings).values() if isinstance(each, type) and issubclass(each, settings.Section)
    ]
    for key in {key for section in sections for key in section.model_fields}:
        assert re.search(rf"`\[?{key}\b", TEXTS[ROOT / "docs" / "settings.md"]), key
    for name in COMMANDS:
        assert f"gprmap {name}" in "".join(TEXTS.values()), name
    for name in gprmap.__all__:
        assert f"`{name}" in TEXTS[ROOT / "docs" / "python.md"], name
