"""QGIS runs this for workbench.py. Each time runs from the user's action until its effect has been painted."""

from __future__ import annotations

import json
import os
import sys
import time
import traceback
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

WORK = Path(os.environ["GPRMAP_BENCH_WORK"])
ROUNDS, PAN_STEPS = 3, 50
MOST_SECONDS = 600
times_s: dict[str, list[float]] = defaultdict(list)


def _wait(condition: Callable[[], object]) -> None:
    end = time.monotonic() + MOST_SECONDS
    while not condition():
        if time.monotonic() > end:
            raise TimeoutError
        QTest.qWait(10)


def _settle(plugin: Any, with_tracking: bool = True) -> None:
    QTest.qWait(500)
    _wait(
        lambda: not plugin.session.is_busy and "whole" not in getattr(plugin.inspector.dock.canvas.picture, "view", ())
    )
    _wait(lambda: not (plugin.session.is_busy or (with_tracking and plugin.background.is_busy)))


def _open(plugin: Any, name: str) -> None:
    plugin.run_tab.folder.setFilePath(str(WORK / name))
    _settle(plugin)
    plugin.tabs.setCurrentWidget(plugin.radar_tab)
    _settle(plugin)


def _time_picture(plugin: Any, action: str, change: Callable[[], None]) -> None:
    canvas, start = plugin.inspector.dock.canvas, time.perf_counter()
    before = canvas.picture
    change()
    _wait(lambda: canvas.picture is not before)
    canvas.repaint()
    times_s[action].append(time.perf_counter() - start)
    _settle(plugin, with_tracking=False)


def _time_changes(plugin: Any, size: str) -> None:
    field, gain = plugin.radar_tab.processing.fields["band_mhz"], plugin.radar_tab.display.gain
    for _ in range(ROUNDS):
        _time_picture(plugin, f"Change the band-pass, {size}", lambda: field.entered.emit([30 + gain.value(), 220]))
        _time_picture(plugin, f"Change the gain, {size}", lambda: gain.setValue(gain.value() + 1))
    plugin.background.stop()
    field.entered.emit(None)
    _settle(plugin, with_tracking=False)


def _time_panning(plugin: Any) -> None:
    canvas = plugin.inspector.dock.canvas
    whole = canvas.view.across
    for step in range(PAN_STEPS):
        start = time.perf_counter()
        canvas.show_part(whole.part(step / 200, step / 200 + 0.5, whole), None)
        canvas.repaint()
        times_s["Pan, 20,000 traces"].append(time.perf_counter() - start)


def _time_pick_and_run(plugin: Any, share: float) -> None:
    dock, tab = plugin.inspector.dock, plugin.run_tab
    points = dock.main.state.horizons[0]["points"]
    distance_m, twt_ns, _ = points[int(share * len(points))]
    preview, start = dock.second.canvas.picture, time.perf_counter()
    QTest.mouseClick(
        dock.canvas, Qt.MouseButton.LeftButton, pos=dock.canvas.view.to_screen(distance_m, twt_ns + 5).toPoint()
    )
    _wait(lambda: dock.second.canvas.picture is not preview)
    dock.second.canvas.repaint()
    times_s["Pick, to the water preview"].append(time.perf_counter() - start)
    _settle(plugin)

    arrived: list[Path] = []
    for signal in (tab.first_mapped, tab.mapped):
        signal.connect(arrived.append)
    start = time.perf_counter()
    plugin.radar_tab.run_button.click()
    for count, what in enumerate(("the map that shows", "all the GIS layers"), 1):
        _wait(lambda: len(arrived) >= count)  # noqa: B023
        utils.iface.mapCanvas().waitWhileRendering()
        times_s[f"Run again, to {what}"].append(time.perf_counter() - start)
    _wait(tab.run_button.isEnabled)
    times_s["Run again, to the report"].append(time.perf_counter() - start)
    _settle(plugin)


def _measure() -> None:
    plugin = utils.plugins["gprmap_qgis"]
    utils.iface.mainWindow().setGeometry(0, 0, 1366, 705)
    _open(plugin, "long")
    _time_panning(plugin)
    _time_changes(plugin, "20,000 traces")
    plugin.background.stop()
    _open(plugin, "survey")
    _time_changes(plugin, "a line of the site")
    plugin.radar_tab.run_button.click()
    _wait(plugin.run_tab.run_button.isEnabled)
    plugin.radar_tab.show_page(plugin.radar_tab.horizons)
    plugin.radar_tab.horizons.seed_button.click()
    _settle(plugin)
    for round_ in range(ROUNDS):
        _time_pick_and_run(plugin, (round_ + 1) / (ROUNDS + 1))
    (WORK / "times.json").write_text(json.dumps(times_s))


try:
    _measure()
except BaseException:
    traceback.print_exc(file=sys.__stderr__)
    os._exit(1)
os._exit(0)
