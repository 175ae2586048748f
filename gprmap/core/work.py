"""Running a step's tasks in parallel, and reporting its progress."""

import atexit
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
from gprmap.core.reuse import Memory, fingerprint

Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]  # step, parts done, parts in all
Arguments = Sequence[tuple[Any, ...]]  # one tuple for each call of a task
Chore = Callable[[], None] | None  # other work, which this process does while the workers are busy
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
CONNECT_SECONDS = 15  # to wait for a Dask scheduler, and then for its first worker
POLL_SECONDS = 0.2  # Windows cannot interrupt a wait that has no end, so Ctrl-C takes up to this long
MOST_WINDOWS_PROCESSES = 61  # the limit of a ProcessPoolExecutor there


@dataclass(frozen=True)
class _Outcome:
    """The result of one task, or the error that stops the step."""

    number: int = -1  # the task's place among the arguments
    result: Any = None
    error: BaseException | None = None


@dataclass(frozen=True)
class Workers:
    """Runs tasks on an executor, in this process, or on both. With no executor, this process does all the work."""

    executor: Executor | None = None
    progress: Progress | None = None
    slots: int = 0  # tasks that the executor is given at a time
    # Done once a local pool has loaded its libraries. This process takes tasks too, and does not wait for that.
    started: Future[Any] | None = None
    memory: Memory | None = None  # with it, `map` and `call` make no call twice

    def map(
        self, step: str, task: Callable[..., Result], arguments: Arguments, meanwhile: Chore = None
    ) -> list[Result]:
        """The results of all the calls of a task, in the order of their arguments.

        Args:
            step: The name under which progress is reported.
            task: A function at the top level of its module, so that another process can load it. Its result must
                follow from its arguments alone. If it reads a file, one of them must hold that file's stamp.
            arguments: A tuple of positional arguments for each call.
            meanwhile: Called once in this process, while the other workers begin.
        """
        memory = self.memory
        keys = [] if memory is None else [fingerprint(task, *call) for call in arguments]
        results = {number: memory[key] for number, key in enumerate(keys) if memory is not None and key in memory}
        new = [number for number in range(len(arguments)) if number not in results]
        for place, result in self.as_completed(step, task, [arguments[number] for number in new], meanwhile):
            results[new[place]] = result
            if memory is not None:
                memory[keys[new[place]]] = result
        return [results[number] for number in range(len(arguments))]

    def call(self, task: Callable[..., Result], *arguments: Any) -> Result:
        """The result of one `task`, as `map` takes it, in this process and with no report of progress."""
        return Workers(memory=self.memory).map("", task, [arguments])[0]

    def as_completed(
        self, step: str, task: Callable[..., Result], arguments: Arguments, meanwhile: Chore = None
    ) -> Iterator[tuple[int, Result]]:
        """Yield each call's index and result as soon as it is done, so that large results need not be held together.

        Args:
            step, task, arguments, meanwhile: As for `map`.
        """
        waiting, done = deque(enumerate(arguments)), queue.SimpleQueue[_Outcome]()
        works_here = self.executor is None or self.started is not None
        for _ in range(min(self.slots, len(arguments) - (works_here and meanwhile is None))):
            threading.Thread(target=self._feed, args=(task, waiting, done), daemon=True).start()
        self.tell(step, 0, len(arguments))
        try:
            if meanwhile is not None:
                meanwhile()
            for count in range(1, len(arguments) + 1):
                if works_here and done.empty() and (taken := _take(waiting.popleft)):
                    number, task_arguments = taken
                    done.put(_Outcome(number, task(*task_arguments)))
                outcome = _next_of(done)
                if outcome.error is not None:
                    raise outcome.error
                self.tell(step, count, len(arguments))
                yield outcome.number, outcome.result
        finally:
            waiting.clear()

    def tell(self, step: str, done: int, total: int) -> None:
        """Report that `done` of the `total` parts of `step` are finished. A step with no parts is not reported."""
        if self.progress is not None and total:
            self.progress(step, done, total)

    def _feed(
        self, task: Callable[..., Any], waiting: deque[tuple[int, Any]], done: queue.SimpleQueue[_Outcome]
    ) -> None:
        """Give the executor one waiting task at a time until none is left. Each slot runs this in a thread."""
        try:
            if self.started is not None:
                self.started.result()
            # From the far end, so that a process meets the same lines in each step, and still has them in memory.
            while self.executor is not None and (taken := _take(waiting.pop)):
                number, task_arguments = taken
                done.put(_Outcome(number, self.executor.submit(_on_one_thread, task, task_arguments).result()))
        except BrokenExecutor:
            cause = (
                "A worker process ended abruptly. If the memory ran out, use fewer --jobs. "
                'A script must call gprmap under if __name__ == "__main__":.'
            )
            done.put(_Outcome(error=InputError(cause)))
        except BaseException as error:
            done.put(_Outcome(error=error))


@contextmanager
def start_workers(
    job_module: str, jobs: int | None, progress: Progress | None, scheduler: str | None = None
) -> Iterator[Workers]:
    """Yield the workers for one job, and stop them afterwards.

    Linear algebra stays on one thread everywhere, so that the numbers do not depend on `jobs`.

    Args:
        job_module: The module that each local worker imports as it starts.
        jobs: How many processes work, this one included. None for one on each core.
        progress: Called as each step advances. None for no reports.
        scheduler: The address of a Dask scheduler, whose workers then do the tasks in place of local ones.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs = {jobs}: give 1 or more, or None for every core.")
    with threadpool_limits(1):
        if scheduler:
            with _cluster(scheduler) as (executor, slots):
                yield Workers(executor, progress, slots)
        elif n_others := (jobs or _usable_cores()) - 1:
            # Forking a process that has threads can deadlock, and Windows cannot fork at all.
            pool = ProcessPoolExecutor(n_others, multiprocessing.get_context("spawn"), _serve_parent)
            loading = [pool.submit(_load, job_module) for _ in range(n_others)]
            try:
                yield Workers(pool, progress, n_others, loading[0])
            finally:
                pool.shutdown(cancel_futures=True)
        else:
            yield Workers(None, progress)


def use_one_thread() -> None:
    """Keep linear algebra on one thread. Call it before numpy loads, and only in a process that gprmap started."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))


@contextmanager
def loading_libraries() -> Iterator[None]:
    """Pause the garbage collector during imports. Use it only in a process that gprmap started.

    Libraries are never unloaded, so the collector is also told to skip their objects from then on.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """Yield the executor of a Dask cluster, and how many tasks to give it at a time."""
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


def _take(pop: Callable[[], Result]) -> Result | None:
    """The next waiting task, or None. Testing for an empty queue first would race with the other threads."""
    with suppress(IndexError):
        return pop()
    return None


def _next_of(done: queue.SimpleQueue[Result]) -> Result:
    while True:
        with suppress(queue.Empty):
            return done.get(timeout=POLL_SECONDS)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, MOST_WINDOWS_PROCESSES)


def _serve_parent() -> None:
    """Set up a worker process. It leaves Ctrl-C to its parent, and ends with the parent even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    use_one_thread()
    atexit.register(os._exit, 0)  # it has nothing to save, and the parent would wait while its libraries unload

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
    """Limit this process to one thread, once. The limit reaches only loaded libraries, so scipy's is loaded first."""
    import_module("scipy.linalg")
    threadpool_limits(1)


def _on_one_thread(task: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
    _limit_threads()
    return task(*arguments)
