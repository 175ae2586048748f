"""The second part of tests/installing/test_in_qgis.py. The project and its surveys have been moved."""

import os
from pathlib import Path

from hands import choose, click_at
from qgis.core import QgsProject

TOP = Path(os.environ["GPRMAP_TEST_SITE"])
SITE = TOP / "gprmap_sample1"


def test_the_project_opens_as_it_was_left_and_a_repeat_is_corrected(iface, plugin, settle):
    results, monitor, dock = plugin.results_tab, plugin.monitor_tab, plugin.inspector.dock
    (SITE / "mine_before" / "picks.csv").write_text("line,layer,distance_m,twt_ns\nL1,1,100,50\n")
    assert iface.addProject(str(TOP / "site.qgz"))
    settle()
    assert plugin.run_tab.folder.filePath() == str(SITE / "mine_after")
    assert (results.group.folder.parents[1].name, results.scope.currentText()) == ("mine_after", "layer 2 (clay)")
    assert len(QgsProject.instance().layerTreeRoot().findGroups()) == 5
    assert (monitor.polygons.currentLayer().name(), len(monitor.plot.readings)) == ("Mining panel", 3)
    assert [entry["state"] for entry in plugin.site.entries] == ["changed", "older baseline", "older baseline"]

    plugin.inspector.open_line("L1")
    plugin.tabs.setCurrentWidget(plugin.radar_tab)
    plugin.radar_tab.show_page(plugin.radar_tab.horizons)
    settle()
    assert not any(picks["seeds"] for picks in dock.main.state.described["picks"])  # the baseline's are not drawn
    plugin.radar_tab.horizons.seed_button.click()
    settle()
    click_at(dock.canvas, *dock.main.state.horizons[0]["points"][30][:2])
    settle()
    assert "L1,1," in (SITE / "mine_after" / "picks.csv").read_text()

    (SITE / "mine_before" / "picks.csv").unlink()
    plugin.tabs.setCurrentIndex(4)
    settle()
    assert [entry["state"] for entry in plugin.site.entries] == ["mapped", "mapped", "changed"]
    monitor.run_button.click()
    settle()
    assert results.group.folder == SITE / "mine_after" / "results" / "run2"
    choose(dock.main.quantity, "water_content")
    settle()
    results.deliverables.with_section.click()
    results.deliverables.print_button.click()
    assert len(QgsProject.instance().layoutManager().printLayouts()) == 2, results.status.text()
