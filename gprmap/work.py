"""Running a step over many lines, and saying how far it has got."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]  # step, parts done, parts in all


@dataclass(frozen=True)
class Workers:
    executor: Executor | None = None
    progress: Progress | None = None

    def map(self, step: str, task: Callable[..., Result], arguments: Sequence[tuple[Any, ...]]) -> list[Result]:
        """`task(*each)` for each of the arguments, in their order."""
        if self.executor is None or len(arguments) < 2:
            outcomes = (task(*each) for each in arguments)
        else:
            futures = [self.executor.submit(_on_one_thread, task, *each) for each in arguments]
            outcomes = (future.result() for future in futures)
        results: list[Result] = []
        self._tell(step, 0, len(arguments))
        for outcome in outcomes:
            results.append(outcome)
            self._tell(step, len(results), len(arguments))
        return results

    def _tell(self, step: str, done: int, total: int) -> None:
        if self.progress is not None and total:
            self.progress(step, done, total)


@contextmanager
def start_workers(jobs: int | None, progress: Progress | None) -> Iterator[Workers]:
    """Linear algebra stays on one thread everywhere, so that the numbers do not depend on `jobs`."""
    jobs = jobs or _usable_cores()
    # Forking a process that has threads can deadlock, and Windows cannot fork at all.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) if jobs > 1 else None
    try:
        with threadpool_limits(1):
            yield Workers(pool, progress)
    finally:
        if pool is not None:
            pool.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else min(os.cpu_count() or 1, 61)


def _on_one_thread(task: Callable[..., Result], *arguments: Any) -> Result:
    with threadpool_limits(1):
        return task(*arguments)
