"""Keeping the last few results of a slow step in this process, within a budget of memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")
BUDGET_BYTES = 120 * 10**6  # a small survey's lines; a large one's are made afresh on each pass

_kept: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
_lock = threading.Lock()


def is_remembered(key: Hashable) -> bool:
    """Whether a value is cached under `key`."""
    return key in _kept


def remembered(key: Hashable, make: Callable[[], Value], size_bytes: Callable[[Value], int]) -> Value:
    """The value that is cached under `key`, or else a new one. The least recently used values are dropped first.

    Args:
        key: Must cover everything that the value depends on.
        make: Computes the value. All callers share the value, so none may change it.
        size_bytes: Gives the memory that a value takes.
    """
    with _lock:
        if key in _kept:
            _kept.move_to_end(key)
            return _kept[key][0]
    value = make()
    with _lock:
        _kept[key] = value, size_bytes(value)
        while sum(size for _, size in _kept.values()) > BUDGET_BYTES:
            _kept.popitem(last=False)
    return value
