import csv
import os
import subprocess
import sys

import pytest
from gprmap_qgis.engine.platforms import child_environment
from gprmap_qgis.own_layers.dialog import LayersDialog
from hands import choose
from qgis import processing
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorFileWriter,
    QgsVectorLayer,
)


def memory_layer(source, name, rows):
    layer = QgsVectorLayer(source, name, "memory")
    for geometry, *attributes in rows:
        feature = QgsFeature()
        feature.setGeometry(geometry or QgsGeometry())
        feature.setAttributes(attributes)
        layer.dataProvider().addFeature(feature)
    return layer


def features(results, name):
    return list(QgsVectorLayer(f"{results / 'survey.gpkg'}|layername={name}").getFeatures())


@pytest.fixture
def open_dialog(iface, plugin, survey, settle):
    def open_():
        plugin.run_tab.layers_button.click()
        return next(dialog for dialog in iface.mainWindow().findChildren(LayersDialog) if dialog.isVisible())

    QgsProject.instance().clear()
    plugin.run_tab.folder.setFilePath(str(survey))
    plugin.run_tab.check_button.click()
    settle()
    yield open_
    for layer in QgsProject.instance().mapLayers().values():
        if isinstance(layer, QgsVectorLayer):
            layer.rollBack()
    QgsProject.instance().clear()


def test_the_users_layers_and_their_unsaved_edits_count_in_the_next_run(
    plugin, results, survey, open_dialog, settle, tmp_path
):
    project, rings = QgsProject.instance(), list(csv.reader((survey / "samples.csv").read_text().splitlines()))[1:]
    rows = [(None, hole, 100 * float(depth_m), *map(float, rest)) for hole, depth_m, *rest in rings]
    fields = "&".join(f"field={name}:double" for name in ("z", "m1", "m2", "m0", "V"))
    sheet = memory_layer(f"None?field=BH:string&{fields}", "lab", rows)
    QgsVectorFileWriter.writeAsVectorFormat(sheet, str(tmp_path / "lab.xlsx"), "UTF-8", driverName="XLSX")
    track = next(line.geometry() for line in features(results.folder, "lines") if line["line"] == "L2")
    box = track.boundingBox().buffered(200)
    flat = {"EXTENT": f"{box.xMinimum()},{box.xMaximum()},{box.yMinimum()},{box.yMaximum()} [EPSG:32649]"}
    flat |= {"TARGET_CRS": "EPSG:32649", "PIXEL_SIZE": 5, "NUMBER": 777, "OUTPUT": str(tmp_path / "dem.tif")}
    processing.run("native:createconstantrasterlayer", flat)
    layers = {
        "samples": QgsVectorLayer(str(tmp_path / "lab.xlsx"), "Laboratory"),
        "lines": memory_layer("LineString?crs=EPSG:32649&field=file:string", "Tracks", [(track, "L2")]),
        "boundary": memory_layer("Polygon?crs=EPSG:32649", "Lease", [(track.buffer(12, 4),)]),
        "terrain": QgsRasterLayer(str(tmp_path / "dem.tif"), "Terrain"),
    }
    project.addMapLayers(layers.values())
    for name in ("samples.csv", "radar/L2.cor"):
        (survey / name).unlink()

    dialog = open_dialog()
    dialog.holes_button.click()
    settle()
    for role, layer in layers.items():
        dialog.boxes[role].setLayer(layer)
    settle()
    assert "Choose that above" in dialog.reading.toPlainText()
    for row, name in enumerate(("depth_m", "wet_g", "dry_g", "tin_g", "volume_cm3"), 1):
        choose(dialog.tables["samples"].cellWidget(row, 2), name)
        settle()
    choose(dialog.tables["samples"].cellWidget(1, 3), "cm")
    settle()
    _, _, wet_g, dry_g, _, volume_cm3 = rings[0]
    assert f"{(float(wet_g) - float(dry_g)) / float(volume_cm3):.3f}" in dialog.reading.toPlainText()
    if pictures := os.environ.get("GPRMAP_SCREENSHOTS"):
        dialog.grab().save(f"{pictures}/qgis-layers.png")
    holes = dialog.boxes["holes"].currentLayer()
    dialog.buttons.accepted.emit()
    settle()

    holes.startEditing()
    moved, added = next(holes.getFeatures("hole = 'L1-01'")), QgsFeature(holes.fields())
    x = moved.geometry().asPoint().x()
    holes.translateFeature(moved.id(), 0.5, 0)
    added.setGeometry(track.interpolate(22))
    added["hole"] = "新-1"
    holes.addFeature(added)
    plugin.run_tab.run_button.click()
    settle()
    out = survey / "results" / "run1"
    assert (out / "report.pdf").exists(), plugin.run_tab.report.toPlainText()
    placed = {hole["hole"]: hole for hole in features(out, "holes")}
    assert (placed["L1-01"].geometry().asPoint().x(), placed["新-1"]["line"]) == (pytest.approx(x + 0.5), "L2")
    for field in ("depth_m", "water_content"):
        now, before = ([ring[field] for ring in features(folder, "samples")] for folder in (out, results.folder))
        assert now == pytest.approx(before)
    assert plugin.results_tab.group.summary["lines"]["L2"]["positions"] == "lines"
    assert {round(station["elevation_m"]) for station in features(out, "stations")} == {777}
    assert not plugin.results_tab.group.layer("map").dataProvider().sample(moved.geometry().asPoint(), 1)[1]
    clean = child_environment(os.environ, sys.platform)
    checked = subprocess.check_output([QgsSettings().value("gprmap/engine"), "check", survey], env=clean, text=True)
    assert "Holes: 11" in checked

    project.removeMapLayer(layers["boundary"])
    plugin.run_tab.run_button.click()
    assert "Boundary: their layer is gone" in plugin.run_tab.report.toPlainText()


def test_taking_a_layer_away_gives_back_the_earlier_settings(plugin, survey, open_dialog, settle, tmp_path):
    (survey / "layers.csv").rename(survey / "drilled.csv")
    (survey / "survey.toml").write_text(before := '[tables.layers]\nfile = "drilled.csv"\n')
    plugin.run_tab.check_button.click()
    settle()
    flat = {"EXTENT": "0,50,0,50", "TARGET_CRS": "EPSG:32650", "PIXEL_SIZE": 5, "NUMBER": 7}
    terrain = QgsRasterLayer(
        processing.run("native:createconstantrasterlayer", flat | {"OUTPUT": str(tmp_path / "a.tif")})["OUTPUT"], "dem"
    )
    terrain.setCrs(QgsCoordinateReferenceSystem("EPSG:32649"))
    logs = QgsVectorLayer(str(survey / "drilled.csv"), "logs")
    QgsProject.instance().addMapLayers([logs, terrain])
    for is_linked in (True, False):
        dialog = open_dialog()
        dialog.boxes["layers"].setLayer(logs if is_linked else None)
        dialog.boxes["terrain"].setLayer(terrain if is_linked else None)
        dialog.buttons.accepted.emit()
        settle()
        assert [(survey / "from_qgis" / name).exists() for name in ("layers.csv", "terrain.tif")] == [is_linked] * 2
        if is_linked:  # the CRS that the user set in QGIS is the one that counts
            assert QgsRasterLayer(str(survey / "from_qgis" / "terrain.tif")).crs().authid() == "EPSG:32649"
    assert (survey / "survey.toml").read_text().strip() == before.strip()
