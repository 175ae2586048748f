"""Running a step over many lines, and saying how far it has got."""

import gc
import multiprocessing
import os
import queue
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from gprmap.core.errors import InputError

Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]  # step, parts done, parts in all
Arguments = Sequence[tuple[Any, ...]]
Chore = Callable[[], None] | None
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
CONNECT_SECONDS = 15


@dataclass(frozen=True)
class Workers:
    """With no executor, all the work is done here."""

    executor: Executor | None = None
    progress: Progress | None = None
    slots: int = 0  # tasks that the executor is given at a time
    started: Future[Any] | None = None  # of a local pool. This process works too, and does not wait for it.

    def map(
        self, step: str, task: Callable[..., Result], arguments: Arguments, meanwhile: Chore = None
    ) -> list[Result]:
        """`task(*own)` for each tuple of arguments, in their order. `meanwhile` is called here as the others begin."""
        found = dict(self.each(step, task, arguments, meanwhile))
        return [found[number] for number in range(len(arguments))]

    def each(
        self, step: str, task: Callable[..., Result], arguments: Arguments, meanwhile: Chore = None
    ) -> Iterator[tuple[int, Result]]:
        """Each result with its number as soon as it is done, so that large ones need not be held together."""
        waiting, done = deque(enumerate(arguments)), queue.SimpleQueue[tuple[int, Any, BaseException | None]]()
        works_here = self.executor is None or self.started is not None
        for _ in range(min(self.slots, len(arguments) - works_here)):
            threading.Thread(target=self._feed, args=(task, waiting, done), daemon=True).start()
        self.tell(step, 0, len(arguments))
        try:
            if meanwhile is not None:
                meanwhile()
            for count in range(1, len(arguments) + 1):
                if works_here and done.empty() and (taken := _take(waiting)):
                    done.put((taken[0], task(*taken[1]), None))
                number, result, error = _next_of(done)
                if error is not None:
                    raise error
                self.tell(step, count, len(arguments))
                yield number, result
        finally:
            waiting.clear()

    def tell(self, step: str, done: int, total: int) -> None:
        if self.progress is not None and total:
            self.progress(step, done, total)

    def _feed(self, task: Callable[..., Any], waiting: deque[tuple[int, Any]], done: queue.SimpleQueue[Any]) -> None:
        try:
            if self.started is not None:
                self.started.result()
            while self.executor is not None and (taken := _take(waiting)):
                done.put((taken[0], self.executor.submit(_on_one_thread, task, taken[1]).result(), None))
        except BrokenExecutor:
            cause = (
                "A worker process ended abruptly. If the memory ran out, use fewer --jobs. "
                'A script must call gprmap under if __name__ == "__main__":.'
            )
            done.put((-1, None, InputError(cause)))
        except BaseException as error:
            done.put((-1, None, error))


@contextmanager
def start_workers(
    job_module: str, jobs: int | None, progress: Progress | None, scheduler: str | None = None
) -> Iterator[Workers]:
    """Linear algebra stays on one thread everywhere, so that the numbers do not depend on `jobs`."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs = {jobs}: give 1 or more, or None for every core.")
    with threadpool_limits(1):
        if scheduler:
            with _cluster(scheduler) as (executor, slots):
                yield Workers(executor, progress, slots)
        elif others := (jobs or _usable_cores()) - 1:
            # Forking a process that has threads can deadlock, and Windows cannot fork at all.
            pool = ProcessPoolExecutor(others, multiprocessing.get_context("spawn"), _serve_parent)
            loading = [pool.submit(_load, job_module) for _ in range(others)]
            try:
                yield Workers(pool, progress, others, loading[0])
            finally:
                pool.shutdown(cancel_futures=True)
        else:
            yield Workers(None, progress)


def use_one_thread() -> None:
    """For a process of our own, before it loads numpy."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))


@contextmanager
def loading_libraries() -> Iterator[None]:
    """For a process of our own. Libraries stay for good, so the garbage collector need never look through them."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--scheduler needs Dask. Install gprmap with its extra: pip install ".[cluster]".') from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers there. Give its address, such as tcp://host:8786."
        ) from error
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
            versions = set(client.run(_version).values())
        except (TimeoutError, ImportError) as error:
            raise InputError(f"{address}: it has no worker with gprmap installed. Start one, and run again.") from error
        if versions != {_version()}:
            raise InputError(
                f"{address}: its workers have gprmap {', '.join(sorted(versions))}. Install {_version()} there."
            )
        # Twice the threads, so that none waits for its next task to arrive.
        yield client.get_executor(pure=False), 2 * sum(client.nthreads().values())


def _version() -> str:
    return str(import_module("importlib.metadata").version("gprmap"))


def _take(waiting: deque[Result]) -> Result | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None


def _next_of(done: queue.SimpleQueue[Result]) -> Result:
    while True:
        with suppress(queue.Empty):  # Windows cannot interrupt a wait that has no end
            return done.get(timeout=0.2)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else min(os.cpu_count() or 1, 61)


def _serve_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and ends with it even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    use_one_thread()

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _load(module: str) -> None:
    with loading_libraries():
        import_module(module)
    _limit_threads()


@cache
def _limit_threads() -> None:
    """Once, and after the libraries are loaded, since it reaches only those that are."""
    import_module("scipy.linalg")
    threadpool_limits(1)


def _on_one_thread(task: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
    _limit_threads()
    return task(*arguments)
