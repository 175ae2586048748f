"""The plugin's side of the protocol, with the engine in this process."""

import json
import tempfile
from pathlib import Path

import numpy as np

from gprmap.core.errors import InputError
from gprmap.server.protocol import answer


def ask(method, folder=None, **params):
    request = {"method": method, "params": params | ({"folder": folder} if folder else {})}
    answered = json.loads(
        answer(json.dumps(request, default=lambda value: value.item() if isinstance(value, np.generic) else str(value)))
    )
    if "error" in answered:
        assert not answered["error"].startswith("The engine failed"), answered["error"]
        raise InputError(answered["error"])
    return answered["result"]


def ask_for_picture(method, folder=None, **params):
    """The view, with its "values" and "colours" shaped (column, row), and the place of each column and row."""
    with tempfile.TemporaryDirectory() as scratch:
        view = ask(method, folder, path=Path(scratch, "picture"), **params)
        content = Path(scratch, "picture").read_bytes()
    width, height, (left, right, bottom, top) = view["picture"]["widths"][0], view["picture"]["height"], view["extent"]
    colours = np.frombuffer(content, np.uint8, -(-width // 4) * 4 * height, 4 * width * height).reshape(height, -1)
    return view | {
        "values": np.frombuffer(content, "<f4", width * height).reshape(width, height),
        "colours": colours[:, :width].T,
        "columns": left + (np.arange(width) + 0.5) * (right - left) / width,
        "rows": top + (np.arange(height) + 0.5) * (bottom - top) / height,
    }


def stored(results, line, quantity, axis):
    return ask_for_picture("stored_picture", results=results, line=line, quantity=quantity, axis=axis, display={})


def radargram(folder, line, quantity="radargram", axis="time", velocity_m_ns=None, quick_m=None, **display):
    given = {"line": line, "quantity": quantity, "axis": axis, "velocity_m_ns": velocity_m_ns, "quick_m": quick_m}
    return ask_for_picture("radar_picture", folder, display=display, **given)


def preview(folder, line):
    return ask_for_picture("line_preview", folder, line=line, axis="depth")


def horizons(folder, line):
    return ask("line_horizons", folder, line=line)["horizons"]


def levels(horizon, distance_m):
    """NaN where the horizon is absent."""
    return np.interp(distance_m, *np.array(horizon["points"] or [[0, None]], float).T[:2])


def edit_horizon(method, folder, on="L1", **params):
    """With the horizons that the user sees `on` a line."""
    return ask(method, folder, shown=horizons(folder, on), **params)


def undo(folder, edit):
    ask("restore_files", folder, expected=edit["after"], wanted=edit["before"])
