"""The manual's examples, run as a reader would run them from the top of a clone."""

import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from filelock import FileLock

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "sample_surveys" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    """A block marked `text` is a pattern for the reader's own files, and cannot be run."""
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = [shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines()]
    return [words for words in lines if words[:1] == ["gprmap"]]


class Clone:
    """Test processes share it, so a command that several pages show is run once."""

    def __init__(self, folder):
        self.folder = folder
        with FileLock(f"{folder}.lock"):
            if not folder.exists():
                shutil.copytree(ROOT / "sample_surveys", folder / "sample_surveys")

    def python(self, *arguments):
        record = self.folder / hashlib.sha1(repr(arguments).encode()).hexdigest()
        with FileLock(f"{record}.lock"):
            if not record.exists():
                options = {"cwd": self.folder, "encoding": "utf-8", "env": os.environ | {"PYTHONUTF8": "1"}}
                done = subprocess.run([sys.executable, *arguments], capture_output=True, check=False, **options)
                record.write_text(json.dumps([done.returncode, done.stdout, done.stderr]))
        status, said, messages = json.loads(record.read_text())
        assert status == 0, messages
        return said

    def follow(self, page):
        """What its commands and scripts printed."""
        said = [self.python("-m", *words) for words in commands(ROOT / page)]
        return said + [self.python("-c", script) for script in blocks(ROOT / page, "python")]
