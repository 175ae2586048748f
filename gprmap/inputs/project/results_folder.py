"""Putting new results in place of old ones, losing nothing.

A run writes into a hidden staging folder. Only when it is complete are its files moved in, which takes milliseconds. A
journal lists those moves first, so that a run which is killed among them is undone by the next. The summary lists
gprmap's own files with their checksums; any other file stays, under another name if it is in the way.
"""

import hashlib
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from gprmap.core.errors import InputError
from gprmap.inputs.project.folder import SUMMARY_NAME, WORK_NAME, is_results_folder
from gprmap.inputs.project.stored_results import read_summary

LOCK_NAME = ".gprmap-lock"


def checksum(path: Path) -> str:
    """The sha256 of the file at `path`, in hex."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Results:
    """Where a run's files are, and the content of its summary.json."""

    folder: Path
    summary: dict[str, Any]


@dataclass(frozen=True)
class Staging:
    """The hidden place in the results folder `out` where a run writes, until it is complete."""

    out: Path

    @property
    def folder(self) -> Path:
        """Where new results are written."""
        return self.out / WORK_NAME / "new"

    @property
    def _journal(self) -> Path:
        return self.out / WORK_NAME / "moves.json"

    def publish(self, summary: dict[str, Any]) -> dict[str, Any]:
        """Write the `summary`, and move all the new files in.

        Returns:
            The summary as written: with each file's checksum, and a warning for each file that was renamed to keep it.
        """
        names, replaced = self._new_names(), self._unchanged_files()
        moves = [(name, f"{WORK_NAME}/old/{name}") for name in replaced]
        kept = [
            (name, self._free_name(name))
            for name in [*names, SUMMARY_NAME]
            if name not in replaced and self._exists(name)
        ]
        notes = [f"{name} was changed, or not written by gprmap, so it was kept as {new}." for name, new in kept]
        summary = summary | {
            "warnings": summary["warnings"] + notes,
            "files": {name: checksum(self.folder / name) for name in names},
        }
        self._write_summary(summary)
        moves += kept + [(f"{WORK_NAME}/new/{name}", name) for name in [*names, SUMMARY_NAME]]
        self.refuse_if_open()
        draft = self._journal.with_suffix(".draft")
        draft.write_text(json.dumps(moves), encoding="utf-8")
        draft.replace(self._journal)
        for source, target in moves:
            (self.out / target).parent.mkdir(parents=True, exist_ok=True)
            (self.out / source).rename(self.out / target)
        self._journal.unlink()
        return summary

    def publish_more(self, summary: dict[str, Any]) -> dict[str, Any]:
        """Move further new files in beside those of a `summary` that `publish` gave, and return it with them listed.

        The files that are already there are not touched, since they may be open.
        """
        names = self._new_names()
        summary = summary | {"files": summary["files"] | {name: checksum(self.folder / name) for name in names}}
        self._write_summary(summary)
        for name in [*names, SUMMARY_NAME]:
            (self.out / name).parent.mkdir(parents=True, exist_ok=True)
            if name != SUMMARY_NAME and self._exists(name):
                (self.out / name).rename(self.out / self._free_name(name))
            (self.folder / name).replace(self.out / name)
        return summary

    def roll_back(self) -> None:
        """Undo any moves that were left half done, and clear the staging folder."""
        if self._journal.exists():
            moves = json.loads(self._journal.read_text(encoding="utf-8"))
            # Going back, a move has been made and not yet undone exactly if its source is gone.
            for source, target in reversed([move for move in moves if all(map(self._is_inside, move))]):
                if self._exists(target) and not self._exists(source):
                    (self.out / target).rename(self.out / source)
            self._journal.unlink()
        shutil.rmtree(self.out / WORK_NAME, ignore_errors=True)

    def refuse_if_open(self) -> None:
        """Refuse while the GeoPackage is being edited: SQLite would apply those edits to the new file."""
        log = self.out / "survey.gpkg-wal"
        if log.exists() and log.stat().st_size:
            raise InputError(
                f"{self.out / 'survey.gpkg'}: it is being edited. Close it in QGIS, or choose another --out."
            )

    def _new_names(self) -> list[str]:
        return sorted(path.relative_to(self.folder).as_posix() for path in self.folder.rglob("*") if path.is_file())

    def _write_summary(self, summary: dict[str, Any]) -> None:
        (self.folder / SUMMARY_NAME).write_text(json.dumps(summary, indent=2, ensure_ascii=False), encoding="utf-8")

    def _unchanged_files(self) -> list[str]:
        """The files of the last run that are still as it wrote them, the summary first."""
        if not is_results_folder(self.out):
            return []
        listed = read_summary(self.out).get("files", {})
        unchanged = [
            name
            for name, digest in listed.items()
            if self._is_inside(name) and (self.out / name).is_file() and checksum(self.out / name) == digest
        ]
        return [SUMMARY_NAME, *unchanged]

    def _is_inside(self, name: str) -> bool:
        """Whether a path from a summary or a journal stays within the results folder."""
        return not Path(name).anchor and ".." not in Path(name).parts

    def _exists(self, name: str) -> bool:
        return (self.out / name).exists() or (self.out / name).is_symlink()

    def _free_name(self, name: str) -> str:
        path = Path(name)
        candidates = (path.with_stem(f"{path.stem}.kept{k}").as_posix() for k in count(1))
        return next(candidate for candidate in candidates if not self._exists(candidate))


@contextmanager
def staging_in(out: Path) -> Iterator[Staging]:
    """Lock the results folder `out`, and give an empty staging folder in it.

    Whatever has not been published by the end is removed, and so is `out` itself if it was made for nothing.
    """
    staging, is_new = Staging(out), not out.exists()
    try:
        out.mkdir(parents=True, exist_ok=True)
        with FileLock(out / LOCK_NAME, blocking=False):
            staging.roll_back()
            staging.refuse_if_open()
            if is_results_folder(out):
                read_summary(out)  # a newer release's results are not ours to replace
            staging.folder.mkdir(parents=True)
            try:
                yield staging
            finally:
                staging.roll_back()
    except Timeout as error:
        raise InputError(f"{out}: another gprmap run is writing here. Wait for it, or choose another --out.") from error
    except OSError as error:
        raise InputError(
            f"{out}: the results cannot be written ({error.strerror or error}). Earlier ones are untouched. "
            "Free some space, close any of them that are open, or choose another --out."
        ) from error
    finally:
        if is_new and not (out / SUMMARY_NAME).exists() and not (out / WORK_NAME).exists():
            with suppress(OSError):
                (out / LOCK_NAME).unlink(missing_ok=True)
                out.rmdir()
