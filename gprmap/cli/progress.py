"""Showing progress on standard error."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum


class ProgressStyle(StrEnum):
    BAR = "bar"
    JSON = "json"
    NONE = "none"


@contextmanager
def shown_progress(style: ProgressStyle) -> Iterator[Callable[[str, int, int], None] | None]:
    """Yield a function that shows a step's progress in this `style`, or None if nothing is to be shown.

    Where standard error is not a terminal, the bar is replaced by each step's name as it begins.
    """
    if style is ProgressStyle.NONE:
        yield None
    elif style is ProgressStyle.JSON:
        yield lambda step, done, total: _say(json.dumps({"step": step, "done": done, "total": total}))
    elif not sys.stderr.isatty():
        yield lambda step, done, _: _say(step) if done == 0 else None
    else:
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn

        columns = (SpinnerColumn(), "{task.description:<24}", BarColumn(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Starting", total=None)
            yield lambda step, done, total: bar.update(task, description=step, completed=done, total=total)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
