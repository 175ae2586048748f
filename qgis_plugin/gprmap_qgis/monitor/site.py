"""A site: its surveys in order of date, running them, and comparing them."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..folders import unused_path
from ..run.tab import RunTab
from ..workbench.bench import Workbench
from ..workbench.source import source_at

Entry = dict[str, Any]  # as the engine's `describe_site` gives it


class Site(QObject):
    """The first survey is the baseline of the others. They are run through the `run_tab`, on the `bench`."""

    changed = pyqtSignal()
    said = pyqtSignal(str)
    compared = pyqtSignal(Path)

    def __init__(self, bench: Workbench, run_tab: RunTab) -> None:
        super().__init__()
        self._bench, self._run_tab = bench, run_tab
        self.folders: list[Path] = []
        self.entries: list[Entry] = []
        self.comparison: Path | None = None
        self.is_working = False
        self._after_run: Callable[[], None] | None = None
        run_tab.finished.connect(self._run_ended)
        run_tab.failed.connect(
            lambda: self._stop("The run did not end. The Run tab says why.") if self._after_run else None
        )

    @property
    def results(self) -> list[Path]:
        """The newest of each survey that has any, from the earliest survey."""
        return [Path(entry["results"]) for entry in self.entries if entry["results"]]

    def set_surveys(self, folders: list[Path], comparison: Path | None) -> None:
        """Take these `folders` as the site's, with their last `comparison`."""
        self.folders, self.comparison = list(dict.fromkeys(folders)), comparison
        self.is_working, self._after_run = False, None
        self.entries = [entry for entry in self.entries if Path(entry["folder"]) in self.folders]
        self.changed.emit()
        self.describe()

    def describe(self, then: Callable[[], None] | None = None) -> None:
        """Ask for each survey's date and state, and `then` go on."""

        def take(entries: list[Entry]) -> None:
            folders = [Path(entry["folder"]) for entry in entries]
            if {*folders} == {*self.folders}:  # else another project has been opened meanwhile
                self.entries, self.folders = entries, folders
                self.changed.emit()
                if then:
                    then()

        for folder in self.folders:
            self._run_tab.own_layers.refresh(folder)
        if self.folders:
            newest = {str(folder): str(source_at(folder).results or "") or None for folder in self.folders}
            self._bench.session.request("describe_site", {"surveys": newest}, take, self._stop, then)

    def date(self, folder: Path, date: str) -> None:
        """Save the `date` of the survey in a `folder`."""

        def saved(_: object) -> None:
            self.describe()
            if folder == self._bench.source.survey:
                self._bench.describe()

        self._bench.session.request("date_survey", {"folder": str(folder), "date": date}, saved, self.said.emit, folder)

    def run(self, then: Callable[[], None] | None = None) -> None:
        """Run every survey that has no results or has changed, from the earliest, and `then` go on."""
        self.is_working, tried = True, set[str]()
        self.changed.emit()

        def go_on() -> None:
            if fault := self._fault():
                self._stop(fault)
            elif entry := next((e for e in self.entries if e["state"] != "mapped" and e["folder"] not in tried), None):
                tried.add(entry["folder"])
                self._run_one(entry, lambda: self.describe(go_on))
            elif then:
                then()
            else:
                self._stop("Every survey is mapped.")

        self.describe(go_on)

    def compare(self, areas: Path | None, dry_below: list[float]) -> None:
        """Run what needs it, and compare all the surveys. `areas` and `dry_below` are as for gprmap compare."""

        def start() -> None:
            out = unused_path(self.folders[0] / "results", "change")
            params = {"results": list(map(str, self.results)), "dates": [entry["date"] for entry in self.entries]}
            params_of_table = {"out": str(out), "areas": areas and str(areas), "dry_below": dry_below}
            self.said.emit("Comparing…")
            self._bench.background.request(
                "compare_site", {**params, **params_of_table}, lambda _: ended(out), self._stop
            )

        def ended(out: Path) -> None:
            self._stop("")
            if out.parents[1] in self.folders:
                self.comparison = out
                self.compared.emit(out)

        self.run(start)

    def _fault(self) -> str:
        dates = [entry["date"] for entry in self.entries]
        for entry in self.entries:
            if entry["problem"] or not entry["date"]:
                return (
                    entry["problem"] or f"{Path(entry['folder']).name} has no date. Double-click its row to give one."
                )
        return "Two surveys have the same date. Double-click a row to change it." * (len(set(dates)) < len(dates))

    def _run_one(self, entry: Entry, then: Callable[[], None]) -> None:
        def start(_: object = None) -> None:
            self._after_run = then
            self._run_tab.show_folder(Path(entry["folder"]))
            self._run_tab.run()

        first = self.entries[0]
        self.said.emit(f"Running the survey of {entry['date']}…")
        if entry is first:
            start()
        else:
            params = {"folder": entry["folder"], "first": first["folder"], "results": first["results"]}
            self._bench.session.request("name_baseline", params, start, self._stop)

    def _run_ended(self) -> None:
        then, self._after_run = self._after_run, None
        (then or self.describe)()

    def _stop(self, message: str) -> None:
        self.is_working, self._after_run = False, None
        self.changed.emit()
        self.said.emit(message)
