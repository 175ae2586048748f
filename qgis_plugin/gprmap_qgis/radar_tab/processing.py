"""The Processing page: the steps and their values, time zero, and which part of a line is used."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QPushButton, QRadioButton, QWidget

from ..fields import ValueField, row_of, value_text
from ..section.dock import SectionDock
from ..workbench.bench import Workbench
from ..workbench.line_tools import TimeZeroTool, TrimTool
from .page import Page

# In their usual order. Each has its title, and any setting of its own with how many numbers that takes.
STEPS = {
    "despike": ("Despike, threshold", "despike_threshold", 1),
    "declip": ("Declip, level", "clip_level", 1),
    "dead_traces": ("Drop dead traces", None, 0),
    "dc": ("Remove DC", None, 0),
    "time_zero": ("Time zero, fixed (ns)", "time_zero_ns", 1),
    "dewow": ("Dewow (ns)", "dewow_ns", 1),
    "bandpass": ("Band-pass (MHz)", "band_mhz", 2),
    "even_spacing": ("Even spacing (m)", "even_spacing_m", 1),
    "background": ("Remove background", None, 0),
    "gain": ("Gain", None, 0),
    "agc": ("AGC, window (ns)", "agc_window_ns", 1),
    "fk_filter": ("Dip filter (ns/m)", "fk_dips_ns_m", 2),
    "migration": ("Migration, by depth", None, 0),
    "topography": ("Topography, in figures", None, 0),
}
OF_RECORDING = {
    "trim_m": ("Keep from, to (m)", 2),
    "pulse_delay_ns": ("Pulse delay (ns)", 1),
    "antenna_mhz": ("Antenna (MHz)", 1),
    "separation_m": ("Separation (m)", 1),
    "trace_spacing_m": ("Trace spacing (m)", 1),
}
ONLY_OF_LINES = ("trim_m", "pulse_delay_ns")


class ProcessingPage(Page):
    """An empty field is automatic, and shows in grey the value that is used. Each change is saved at once."""

    def __init__(self, bench: Workbench, dock: SectionDock) -> None:
        super().__init__(bench, dock)
        self.for_one, self.for_all = QRadioButton("This line", checked=True), QRadioButton("All lines")
        self.time_zero_button = self.tool_button(
            "Drag time zero", TimeZeroTool(bench, self.pane, self.for_all.isChecked)
        )
        self.trim_button = self.tool_button("Trim", TrimTool(bench, self.pane))
        self.reset = QPushButton("Automatic", toolTip="Go back to the automatic steps and values")
        self.is_reversed, self.is_left_out = QCheckBox("Reversed"), QCheckBox("Leave it out")
        self.steps = {step: QCheckBox(title) for step, (title, _, _) in STEPS.items()}
        self.fields = {key: ValueField(title, count) for title, key, count in STEPS.values() if key}
        self.fields |= {key: ValueField(title, count) for key, (title, count) in OF_RECORDING.items()}
        self.fk_action = QComboBox()
        self.fk_action.addItems(["keep", "reject"])
        self._of_steps, self._form = QWidget(), QFormLayout()
        self._lay_out()
        for switch in self.steps.values():
            switch.clicked.connect(self._change_steps)
        for key, field in self.fields.items():
            field.entered.connect(lambda value, key=key: self._change(**{key: value}))
            field.refused.connect(bench.refused)
        self.fk_action.activated.connect(lambda _: self._change(fk_action=self.fk_action.currentText()))
        self.is_reversed.clicked.connect(lambda is_on: self._change(reversed=is_on or None))
        self.is_left_out.clicked.connect(lambda is_on: self._change(skip=is_on or None))
        of_steps = ["steps", "fk_action", "pulse_delay_ns", *(key for _, key, _ in STEPS.values() if key)]
        self.reset.clicked.connect(lambda: self._change(**dict.fromkeys(of_steps)))
        self.refresh()

    def refresh(self) -> None:
        """Show the settings of the recording, unless a change is still on its way."""
        described = self.pane.state.described
        self.setEnabled(bool(described))
        if self.bench.is_saving or not described:
            return
        given, used, is_line = described["given"], described["used"], described["kind"] == "line"
        for step, switch in self.steps.items():
            switch.setChecked(step in used.get("steps", []))
        for key, field in self.fields.items():
            field.show_value(given.get(key))
            field.setPlaceholderText(value_text(_rounded(used.get(key))) or "automatic")
        self.fk_action.setCurrentText(used.get("fk_action") or "keep")
        self.is_reversed.setChecked(given.get("reversed", False))
        self.is_left_out.setChecked(given.get("skip", False))
        self.is_reversed.setEnabled(is_line and (used["positions"] != "gps" or self.is_reversed.isChecked()))
        self.is_reversed.setToolTip("It was walked against its table or its drawn line. GPS needs no reversing.")
        self.time_zero_button.setEnabled(bool(used))
        for widget in (self._of_steps, self.for_all, self.trim_button):
            widget.setEnabled(is_line)
        for key in ONLY_OF_LINES:
            self.fields[key].setEnabled(described["kind"] != "gather")
        title = "First offset (m)" if described["kind"] == "gather" else OF_RECORDING["separation_m"][0]
        self._form.labelForField(self.fields["separation_m"]).setText(title)

    def _lay_out(self) -> None:
        steps = QFormLayout(self._of_steps)
        for form in (steps, self._form):
            form.setContentsMargins(0, 0, 0, 0)
            form.setVerticalSpacing(2)
        for step, (_, key, _) in STEPS.items():
            beside = [self.fields[key]] if key else []
            steps.addRow(self.steps[step], row_of(*beside, *[self.fk_action] * (step == "fk_filter")))
        self.steps["even_spacing"].setEnabled(False)
        for key, (title, _) in OF_RECORDING.items():
            self._form.addRow(title, self.fields[key])
        self.column.addLayout(row_of(self.for_one, self.for_all, self.reset))
        self.column.addLayout(row_of(self.time_zero_button, self.trim_button))
        self.column.addLayout(row_of(self.is_reversed, self.is_left_out))
        self.column.addWidget(self._of_steps)
        self.column.addLayout(self._form)
        self.column.addStretch()

    def _change_steps(self) -> None:
        """The steps keep any order that the user gave them. A new one goes before the first that usually follows it."""
        usual = list(STEPS)
        steps = [step for step in self.pane.state.described["used"]["steps"] if self.steps[step].isChecked()]
        for step in (step for step in usual if self.steps[step].isChecked() and step not in steps):
            later = [k for k, other in enumerate(steps) if usual.index(other) > usual.index(step)]
            steps.insert(min(later, default=len(steps)), step)
        self._change(steps=steps)

    def _change(self, **values: Any) -> None:
        self.bench.edit("change_line", line=self.pane.line, values=values, is_for_all=self.for_all.isChecked())


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return [_rounded(part) for part in value]
    return float(f"{value:.4g}") if isinstance(value, float) else value
