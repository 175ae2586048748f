"""Knowing when a task's arguments are those of an earlier call, so that its result can serve again."""

import hashlib
import pickle
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

BUDGET_BYTES = 300 * 10**6  # tasks hand on small tables, so this holds several runs of a large survey


class _Describer(pickle.Pickler):
    """Describes a dataclass by its fields alone, since what it has cached is no part of its value."""

    def reducer_override(self, value: Any) -> Any:
        if is_dataclass(value) and not isinstance(value, type):
            return type(value), tuple(getattr(value, field.name) for field in fields(value))
        return NotImplemented


def fingerprint(*values: object) -> str:
    """A hash of the `values`. Different values never share one. Equal ones nearly always do."""
    digest = hashlib.sha256()
    describer = _Describer(SimpleNamespace(write=digest.update), protocol=4)
    describer.fast = True  # or it would matter whether two equal parts are one object
    describer.dump(values)
    return digest.hexdigest()


def files_stamp(paths: Iterable[Path]) -> str:
    """A hash that changes when any of the files at `paths` is written, replaced or removed."""
    return fingerprint([(str(path), _state(path)) for path in paths])


def _state(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


class Memory:
    """Results by their keys. They are kept pickled, so that no caller can change them. The oldest go first."""

    def __init__(self) -> None:
        self._kept: OrderedDict[str, bytes] = OrderedDict()
        self._size_bytes = 0

    def __contains__(self, key: str) -> bool:
        return key in self._kept

    def __getitem__(self, key: str) -> Any:
        self._kept.move_to_end(key)
        return pickle.loads(self._kept[key])

    def __setitem__(self, key: str, result: object) -> None:
        self._size_bytes -= len(self._kept.pop(key, b""))
        self._kept[key] = pickle.dumps(result, pickle.HIGHEST_PROTOCOL)
        self._size_bytes += len(self._kept[key])
        while self._size_bytes > BUDGET_BYTES:
            self._size_bytes -= len(self._kept.popitem(last=False)[1])
