"""A MkDocs hook that adds the pages which convention keeps at the top of the repository."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name in ("CHANGELOG.md", "CONTRIBUTING.md"):
        text = (Path(__file__).parents[1] / name).read_text(encoding="utf-8")
        files.append(File.generated(config, name, content=text.replace("](docs/", "](")))
    return files
