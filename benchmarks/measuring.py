"""Timing a call, and timing a whole run with its memory."""

import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import psutil

Result = TypeVar("Result")
GPRMAP = [sys.executable, "-m", "gprmap"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gib: float  # resident, summed over its processes


def timed(call: Callable[[], Result]) -> tuple[float, Result]:
    """The seconds that a call takes, and its result.

    Args:
        call: The work to time.
    """
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def run_survey(folder: Path, out: Path, *options: str) -> Cost:
    """The time and memory of a run as a user starts it: in a new process, on every core.

    Args:
        folder: The survey folder.
        out: The folder for the results.
        options: More flags of `gprmap run`.
    """
    start, peak = time.perf_counter(), 0
    command = [*GPRMAP, "run", folder, "--out", out, *options]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    while True:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        with suppress(subprocess.TimeoutExpired):
            messages = process.communicate(timeout=0.25)[1]
            break
    if process.returncode:
        sys.exit(messages.decode())
    return Cost(time.perf_counter() - start, peak / 2**30)
