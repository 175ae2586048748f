"""From planning to paper, in a project in degrees."""

import os
import shutil
from pathlib import Path

import pytest
from hands import choose, click_at
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QFileDialog

PICTURES = os.environ.get("GPRMAP_SCREENSHOTS")


@pytest.mark.slow
def test_plan_run_inspect_correct_run_again_and_print(
    iface, plugin, survey, results, settle, wait_until, monkeypatch, photograph
):
    def run():
        plugin.run_tab.run_button.click()
        wait_until(plugin.run_tab.run_button.isEnabled, 240)
        return plugin.results_tab.group

    project, tab = QgsProject.instance(), plugin.results_tab
    project.clear()
    lines = QgsVectorLayer(f"{results.folder / 'survey.gpkg'}|layername=lines")
    panel, outline = QgsVectorLayer("Polygon?crs=EPSG:32649", "Mining panel", "memory"), QgsFeature()
    first, second = (feature.geometry() for feature in lines.getFeatures("line in ('L1', 'L2')"))
    outline.setGeometry(first.combine(second).convexHull().buffer(8, 2))
    panel.dataProvider().addFeature(outline)
    panel.setOpacity(0.25)
    iface.setActiveLayer(project.addMapLayer(panel))
    QTest.qWait(100)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    iface.zoomToActiveLayer()

    plugin.tabs.setCurrentIndex(0)
    plugin.plan_tab.form.spacing.setText("20")
    plugin.plan_tab.selected_button.click()
    wait_until(plugin.plan_tab.export_button.isEnabled, 120)
    photograph("plan")
    folder = survey.with_name("Mining panel 12, north block, the survey in May" if PICTURES else "五月 survey")
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))
    plugin.plan_tab.export_button.click()
    wait_until(lambda: plugin.run_tab.folder.filePath() == str(folder), 60)
    assert (folder / "lines.gpkg").exists()

    shutil.copytree(survey, folder, dirs_exist_ok=True)  # the field work
    plugin.tabs.setCurrentIndex(1)
    QTest.qWait(400)
    plugin.run_tab.check_button.click()
    settle()
    assert "Holes: 10" in plugin.run_tab.report.toPlainText()
    assert plugin.plan_tab.preview.lines.numberOfVertices() == 0 < plugin.plan_tab.plan["n_lines"]
    photograph("run")
    project.layerTreeRoot().findLayer(panel).setItemVisibilityChecked(False)
    shown = run().layer("map")
    assert shown.name() == "Water content, layer 1 (sand)"
    assert "m³/m³" in shown.renderer().legendSymbologyItems()[0][0]
    tab.uncertainty.click()
    assert shown.renderer().band() == 2
    tab.uncertainty.click()
    tab.scope.setCurrentIndex(1)
    tab.scope.activated.emit(1)
    assert (Path(shown.source()).name, shown.renderer().band()) == ("water_content_0-1m.tif", 1)

    tab.inspect_button.click()
    plugin.inspector.open_line("L1")
    settle()
    dock = plugin.inspector.dock
    plugin.tabs.setCurrentWidget(plugin.radar_tab)
    plugin.radar_tab.show_page(plugin.radar_tab.horizons)
    plugin.radar_tab.horizons.seed_button.click()
    settle()
    click_at(dock.canvas, *dock.main.state.horizons[0]["points"][30][:2])
    settle()
    iface.mapCanvas().zoomToProjectExtent()
    photograph("section")
    dock.undo.trigger()
    click_at(dock.canvas, 15, 58)
    settle()
    ((distance_m, twt_ns),) = dock.main.state.described["picks"][0]["seeds"]
    early = []
    plugin.run_tab.first_mapped.connect(lambda path: early.append((shown.source(), str(path), shown.isValid())))

    again = run()
    settle()
    assert early[0][1:] == (early[0][0], True)
    assert Path(shown.source()).parts[-3:] == ("run1", "maps", "water_content_0-1m.tif")
    dock.hide()
    assert project.crs().isGeographic()
    assert again.folder == folder / "results" / "run2"
    station = next(again.layer("stations").getFeatures(f"line = 'L1' and distance_m = {round(distance_m)}"))
    assert station["twt_ns"] == pytest.approx(twt_ns, abs=1)

    plugin.inspector.open_line("L1")
    for box, key in ((dock.main.quantity, "water_content"), (dock.main.axis, "depth")):
        choose(box, key)
        settle()
    project.layerTreeRoot().findLayer(panel).setItemVisibilityChecked(True)
    tab.deliverables.with_section.setChecked(True)
    tab.deliverables.print_button.click()
    dock.main.choose(quantity="radargram", axis="time")
    dock.hide()
    (layout,) = project.layoutManager().printLayouts()
    kinds = {type(item).__name__ for item in layout.items() if isinstance(item, QgsLayoutItem)}
    assert kinds >= {f"QgsLayoutItem{kind}" for kind in ("Map", "Label", "Legend", "ScaleBar", "Picture")}
    assert layout.referenceMap().crs().authid() == "EPSG:32649"
    assert panel in layout.referenceMap().layers()
    assert layout.referenceMap().grid().annotationEnabled()
    exporter = QgsLayoutExporter(layout)
    assert exporter.exportToPdf(str(folder / "map.pdf"), QgsLayoutExporter.PdfExportSettings()) == 0
    assert (folder / "map.pdf").stat().st_size > 20_000
    if PICTURES:
        exporter.renderPageToImage(0, dpi=90).save(str(Path(PICTURES) / "qgis-print.png"))
    for designer in iface.openLayoutDesigners():
        designer.close()


def test_unloading_leaves_nothing_and_results_still_open_styled(iface, results):
    assert utils.unloadPlugin("gprmap_qgis")
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert QgsApplication.processingRegistry().providerById("gprmap") is None
    assert not [dock for dock in iface.mainWindow().findChildren(QDockWidget) if "gprmap" in dock.objectName()]

    raster = QgsRasterLayer(str(results.folder / "maps" / "resistivity_layer1.tif"))
    assert "Ω·m" in raster.renderer().legendSymbologyItems()[0][0]
    assert QgsVectorLayer(f"{results.folder / 'survey.gpkg'}|layername=stations").renderer().type() == "RuleRenderer"
    assert utils.loadPlugin("gprmap_qgis")
    assert utils.startPlugin("gprmap_qgis")
