"""Running a step over many lines, and saying how far it has got."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]  # step, parts done, parts in all


@dataclass(frozen=True)
class Workers:
    executor: Executor | None = None
    progress: Progress | None = None

    def map(self, step: str, task: Callable[..., Result], arguments: Sequence[tuple[Any, ...]]) -> list[Result]:
        """`task(*own)` for each tuple of arguments, in their order."""
        return list(self.each(step, task, arguments))

    def each(self, step: str, task: Callable[..., Result], arguments: Sequence[tuple[Any, ...]]) -> Iterator[Result]:
        """The same, one at a time, so that large results need not be held together."""
        if self.executor is None or len(arguments) < 2:
            outcomes: Iterator[Result] = (task(*own) for own in arguments)
        else:
            outcomes = self.executor.map(partial(_on_one_thread, task), arguments)
        self.tell(step, 0, len(arguments))
        for done, outcome in enumerate(outcomes, 1):
            self.tell(step, done, len(arguments))
            yield outcome

    def tell(self, step: str, done: int, total: int) -> None:
        if self.progress is not None and total:
            self.progress(step, done, total)


@contextmanager
def start_workers(jobs: int | None, progress: Progress | None) -> Iterator[Workers]:
    """Linear algebra stays on one thread everywhere, so that the numbers do not depend on `jobs`."""
    jobs = jobs or _usable_cores()
    # Forking a process that has threads can deadlock, and Windows cannot fork at all.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _serve_parent) if jobs > 1 else None
    try:
        with threadpool_limits(1):
            yield Workers(pool, progress)
    finally:
        if pool is not None:
            pool.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else min(os.cpu_count() or 1, 61)


def _serve_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and ends with it even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _on_one_thread(task: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
    with threadpool_limits(1):
        return task(*arguments)
