"""The JSON lines that the QGIS plugin and the engine exchange.

Each line of standard input is {"method", "params"}, and is answered by a line with "result" or "error".
The keys of "params" are the names of the method's parameters, so renaming one breaks the plugin.
"""

import json
import sys
import traceback
from contextlib import redirect_stdout
from importlib import import_module

from gprmap.core.errors import InputError

# The module of each method. It is loaded on first use, so that the first answer does not wait for them all.
METHODS = {
    "section_image": "section_view",
    "retrack": "retracking",
    "hole_view": "hole_view",
    "describe_survey": "survey_view",
    "change_settings": "editing",
    "assign_line": "editing",
    "preview_layout": "plan_view",
    "export_layout": "plan_view",
    "next_holes": "plan_view",
}


def answer_requests() -> None:
    """Answer the QGIS plugin on standard input and output."""
    for line in sys.stdin:
        try:
            request = json.loads(line)
            with redirect_stdout(sys.stderr):
                method = getattr(import_module(f".{METHODS[request['method']]}", __package__), request["method"])
                answer = json.dumps({"result": method(**request["params"])}, allow_nan=False)
        except InputError as error:
            answer = json.dumps({"error": str(error)})
        except Exception as error:  # one bad request must not end the server
            traceback.print_exc()
            answer = json.dumps({"error": f"The engine failed: {error!r}"})
        print(answer, flush=True)
