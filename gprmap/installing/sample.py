"""The sample site, as a user's own copy."""

from pathlib import Path

from gprmap.core.errors import InputError
from gprmap.installing.carried import carried

SURVEYS = {
    "mine_before": "mine/survey",
    "mine_during": "mine_repeat/during/survey",
    "mine_after": "mine_repeat/after/survey",
}
ABOUT = (
    "This site is simulated. It has sand over clay, and was surveyed before, during and after mining.\n"
    "Only the first survey has holes. The others need its results as their baseline.\n"
    "panel.geojson is the outline of the site.\n"
)


def write_sample(folder: Path) -> list[Path]:
    """Copy the site into a new or empty `folder`, and return its surveys from the earliest."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: it is not empty. Name a new or empty folder.")
    contents = {Path("README.txt"): ABOUT.encode()}
    contents[Path("panel.geojson")] = carried("sample_surveys/mine/panel.geojson").read_bytes()
    for name, source in SURVEYS.items():
        top = carried(f"sample_surveys/{source}")
        paths = [*top.glob("*.csv"), top / "survey.toml", *top.glob("radar/*")]
        contents |= {name / path.relative_to(top): path.read_bytes() for path in paths}
    try:
        for path, content in contents.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from error
    return [folder / name for name in SURVEYS]
