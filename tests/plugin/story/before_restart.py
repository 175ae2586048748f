"""The first part of tests/installing/test_in_qgis.py."""

import os
from pathlib import Path

import pytest
from hands import canvas_colour, choose, legend_values, type_in
from qgis.core import QgsLayoutExporter, QgsPointXY, QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog

TOP = Path(os.environ["GPRMAP_TEST_SITE"])
SITE = TOP / "gprmap_sample1"


def test_the_sample_site_its_repeats_their_comparison_and_a_print(iface, plugin, settle, monkeypatch, photograph):
    project, run, results, monitor = QgsProject.instance(), plugin.run_tab, plugin.results_tab, plugin.monitor_tab
    assert plugin.engine_tab.status.text() == "The engine is ready."
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(TOP))
    run.sample_button.click()
    settle()
    assert "Holes: 31" in run.report.toPlainText()
    type_in(run.settings.fields["report.client"], "A mine")
    run.run_button.click()
    settle()
    sand = legend_values(results.group.layer("map"))
    assert sand[-1] - sand[0] < 0.15  # clay is near 0.3
    assert project.crs().authid() == "EPSG:32649"
    photograph("results")

    plugin.tabs.setCurrentIndex(4)
    settle()
    (SITE / "mine_during" / "survey.toml").unlink()
    monitor.surveys.setCurrentItem(monitor.surveys.topLevelItem(1))
    monitor.remove_button.click()
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(SITE / "mine_during"))
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("2026-06-15", True))
    monitor.add_button.click()
    settle()
    assert [entry["state"] for entry in plugin.site.entries] == ["mapped", "not run", "not run"]
    monitor.polygons.setLayer(project.mapLayersByName("Mining panel")[0])
    monitor.compare_button.click()
    settle()
    assert results.group.is_comparison, monitor.status.text()
    assert len({group.name() for group in project.layerTreeRoot().findGroups()}) == 5
    before, during, after = (reading.water_content for reading in monitor.plot.readings)
    assert (monitor.area.currentText(), during < after < before) == ("Panel 1", True)

    monitor.earlier.click()
    assert results.group.layer("map").name() == "Change in water content, layer 1 (sand), 2026-03-02 to 2026-06-15"
    zone = max(results.group.layer("zones").getFeatures(), key=lambda zone: zone["area_m2"])
    place = QgsPointXY(zone.geometry().poleOfInaccessibility(0.1)[0].asPoint())
    photograph("monitor")
    change = results.group.layer("map")
    dried = change.dataProvider().sample(place, 1)[0]
    assert (zone["kind"], dried) == ("drying", pytest.approx(-0.04, abs=0.015))  # as simulated
    styled = change.renderer().shader().shade(dried)[1:4]
    assert canvas_colour(iface.mapCanvas(), place).getRgb()[:3] == pytest.approx(styled, abs=15)

    choose(monitor.shown, "The map at each date")
    legend, water = legend_values(results.group.layer("map")), []
    for _ in range(2):
        water.append(results.group.layer("map").dataProvider().sample(place, 1)[0])
        assert legend_values(results.group.layer("map")) == legend
        monitor.earlier.click()
    assert water[0] - water[1] == pytest.approx(-0.04, abs=0.015)  # as simulated
    choose(monitor.shown, "The change since the first date")
    monitor.later.click()

    results.deliverables.print_button.click()
    (layout,) = project.layoutManager().printLayouts()
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.textRenderFormat = type(settings.textRenderFormat)(1)  # as text, so that it can be read back
    assert QgsLayoutExporter(layout).exportToPdf(str(TOP / "change.pdf"), settings) == 0
    for designer in iface.openLayoutDesigners():
        designer.close()

    choose(monitor.shown, "The map at each date")
    choose(results.scope, "layer 2 (clay)")
    settle()
    assert project.write(str(TOP / "site.qgz"))
