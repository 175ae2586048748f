"""The `serve` command, which the QGIS plugin keeps running so that it need not wait for imports.

Each line of standard input is {"method", "params"}, and is answered by a line with "result" or "error".
"""

import json
import sys
import traceback
from contextlib import redirect_stdout
from importlib import import_module

from gprmap.errors import InputError

METHODS = {
    "section_image": "gprmap.export.section_view",
    "retrack": "gprmap.export.retracking",
    "hole_view": "gprmap.export.hole_view",
    "describe_survey": "gprmap.cli.survey_view",
    "change_settings": "gprmap.survey.editing",
    "assign_line": "gprmap.survey.editing",
    "preview_layout": "gprmap.survey.layout.preview",
    "export_layout": "gprmap.survey.layout.preview",
    "next_holes": "gprmap.mapping.next_holes",
}


def serve() -> None:
    """Answer the QGIS plugin on standard input and output."""
    for line in sys.stdin:
        try:
            request = json.loads(line)
            with redirect_stdout(sys.stderr):
                method = getattr(import_module(METHODS[request["method"]]), request["method"])
                answer = json.dumps({"result": method(**request["params"])}, allow_nan=False)
        except InputError as error:
            answer = json.dumps({"error": str(error)})
        except Exception as error:  # one bad request must not end the session
            traceback.print_exc()
            answer = json.dumps({"error": f"The engine failed: {error!r}"})
        print(answer, flush=True)
