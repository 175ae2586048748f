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
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def run_survey(folder: Path, out: Path) -> Cost:
    """As a user runs it: a new process, on every core."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([*GPRMAP, "run", folder, "--out", out], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    while True:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        with suppress(subprocess.TimeoutExpired):
            messages = process.communicate(timeout=0.25)[1]
            break
    if process.returncode:
        sys.exit(messages.decode())
    return Cost(time.perf_counter() - start, peak / 2**30)
