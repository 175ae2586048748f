"""The JSON lines that the QGIS plugin and the engine exchange.

Each line of standard input is {"method", "params"}, and is answered by a line with "result" or "error". Lines with
"news" may come before that answer. The keys of "params" are the names of the method's parameters, so renaming one
breaks the plugin.
"""

import json
import os
import sys
import traceback
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from types import SimpleNamespace
from typing import Any, TextIO

from gprmap.core.errors import InputError
from gprmap.core.reuse import Memory
from gprmap.core.work import Workers, start_workers

# The methods of each module. It is loaded on first use, so that the first answer does not wait for them all.
MODULES = {
    "survey_view": ["describe_survey"],
    "radar_view": ["radar_picture", "trace_spectrum"],
    "line_view": ["describe_line"],
    "stored_view": ["stored_picture"],
    "hole_view": ["hole_view"],
    "drafts": ["line_horizons", "line_preview", "hole_tie"],
    "history": ["restore_files"],
    "settings_edits": ["change_settings", "change_line", "move_time_zero", "regroup"],
    "track_edits": ["assign_line"],
    "pick_edits": ["add_seeds", "move_pick", "remove_pick", "draw_stretch", "erase_stretch"],
    "horizon_edits": ["add_horizon", "rename_horizon", "delete_horizon"],
    "fit_edits": ["automatic_fits", "refine_curve", "keep_fit", "delete_fit"],
    "running": ["check_folder", "run_survey"],
    "warning_view": ["stored_warnings"],
    "site_view": ["sample_site", "describe_site", "date_survey", "name_baseline", "compare_site"],
    "table_view": ["preview_tables", "write_holes"],
    "exporting": ["export_for_surveyors"],
    "plan_view": ["preview_layout", "export_layout", "next_holes"],
}
# What all requests share: workers that remember their results, and a way to send news before an answer.
shared = SimpleNamespace(workers=Workers(memory=Memory()), tell=lambda _news: None)


def answer_requests(jobs: int | None) -> None:
    """Answer the QGIS plugin on standard input and output, with this many `jobs`. None takes every core."""
    requests, answers = _private_streams()

    def send(line: str) -> None:
        print(line, file=answers, flush=True)

    def progress(step: str, done: int, total: int) -> None:
        shared.tell({"step": step, "done": done, "total": total})

    shared.tell = lambda news: send(json.dumps({"news": news}))
    with start_workers("gprmap.jobs.pipeline", jobs, progress) as workers:
        shared.workers = replace(workers, memory=Memory())
        for line in requests:
            send(answer(line))


def answer(line: str) -> str:
    """The last line of the answer to one `line` of request."""
    try:
        request = json.loads(line)
        return json.dumps({"result": _method(request["method"])(**request["params"])}, allow_nan=False)
    except InputError as error:
        return json.dumps({"error": str(error)})
    except Exception as error:  # one bad request must not end the server
        traceback.print_exc()
        return json.dumps({"error": f"The engine failed: {error!r}"})


def _method(name: str) -> Callable[..., Any]:
    for module, names in MODULES.items():
        if name in names:
            method: Callable[..., Any] = getattr(import_module(f".{module}", __package__), name)
            return method
    raise InputError("The plugin and the engine are of different versions. Set up the engine again in the Engine tab.")


def _private_streams() -> tuple[TextIO, TextIO]:
    """Copies of standard input and output. No library or worker can then read a request or write among the answers."""
    requests, answers = os.fdopen(os.dup(0), encoding="utf-8"), os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(sys.stderr.fileno(), 1)
    return requests, answers
