import ast
import json
import re
import shutil
from pathlib import Path

import pytest
from gprmap_qgis.project_state import ENTRY, read_state, write_state
from gprmap_qgis.results.group import loaded_groups
from gprmap_qgis.section.export_dialog import ExportDialog
from gprmap_qgis.wording import in_panel_words
from hands import canvas_colour, choose, legend_values
from qgis import processing
from qgis.core import QgsApplication, QgsPointXY, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QImage
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog

STORED = Path("tests/stored/format_1").absolute()


@pytest.fixture
def tab(plugin, results, settle):
    QgsProject.instance().clear()
    plugin.results_tab.opened.emit(results.folder)
    settle()
    yield plugin.results_tab
    QgsProject.instance().clear()


def test_a_map_has_its_own_range_or_one_for_all_layers_and_only_its_own_contours(tab):
    own = legend_values(tab.group.layer("map"))
    contours = tab.group.layer("contours")
    assert {contour["map"] for contour in contours.getFeatures()} == {"water_content_layer1"}
    assert len(contours.renderer().legendSymbolItems()) == 1
    choose(tab.scope, "0 to 1 m deep")
    of_slice = legend_values(tab.group.layer("map"))
    assert own != of_slice
    tab.common.click()
    common = legend_values(tab.group.layer("map"))
    choose(tab.scope, "layer 1 (sand)")
    assert legend_values(tab.group.layer("map")) == common
    assert common[0] <= min(own + of_slice) < max(own + of_slice) <= common[-1]
    tab.common.click()


def test_every_warning_shows_with_the_worst_first_and_leads_to_its_place(plugin, tab, results, settle, tmp_path):
    copy = shutil.copytree(results.folder, tmp_path / "copy")
    texts = [f"L1-0{k}: its elevation is far from that of the line beside it." for k in (1, 2, 3, 4)]
    texts += ["Name one with --crs.", "L2: at 20 m, the bottom is on another echo than on the line that crosses it."]
    (copy / "summary.json").write_text(json.dumps(tab.group.summary | {"warnings": texts}))
    tab.opened.emit(copy)
    settle()
    shown = tab.warnings.toPlainText().splitlines()[-6:]
    assert shown[0] == f"Serious: {texts[-1]} Show line L2."
    assert shown[-1] == "Check: Name one in the CRS field of the Run tab."
    tab.warnings.anchorClicked.emit(QUrl("link:0"))
    tab.warnings.anchorClicked.emit(QUrl("link:1"))
    settle()
    assert (plugin.inspector.dock.canvas.picture.view["line"], plugin.inspector.dock.main.mark[1]) == ("L2", 20)
    assert "L1-01" in plugin.inspector.hole_window.windowTitle()


def test_no_flag_of_the_command_line_reaches_the_panel():
    paths = [path for path in Path("gprmap").rglob("*.py") if path.parent.name not in ("cli", "installing")]
    paths = [path for path in paths if not path.name.startswith("file_")]  # commands on one file, which QGIS lacks
    texts = [text for path in paths for text in re.findall(r"""(?<!["'])f?(?:"[^"\n]*"|'[^'\n]*')""", path.read_text())]
    messages = [ast.literal_eval(text.lstrip("f")) for text in texts if re.search(r"[ \"]--[a-z]", text)]
    assert len(messages) > 10
    assert [message for message in messages if "--" in in_panel_words(message)] == []


@pytest.mark.parametrize("suffix", [".png", ".svg", ".pdf"])
def test_the_section_in_view_is_exported_at_the_stated_scale(iface, plugin, tab, settle, tmp_path, monkeypatch, suffix):
    dock = plugin.inspector.dock
    dock.main.choose(quantity="water_content", axis="depth")
    plugin.inspector.open_line("L1")
    settle()
    tab.deliverables.section_button.click()
    (dialog,) = [dialog for dialog in iface.mainWindow().findChildren(ExportDialog) if dialog.isVisible()]
    dialog.across.setValue(250)
    dialog.down.setValue(100)
    choose(dialog.kind, suffix)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "section"), ""))
    dialog.save_button.click()
    dock.main.choose(quantity="radargram", axis="time")
    content, length_mm = (tmp_path / f"section{suffix}").read_bytes(), 4 * dock.canvas.view.across.length
    assert length_mm == pytest.approx(240, abs=6)  # the line is 60 m long
    if suffix == ".png":
        image = QImage.fromData(content)
        coloured = [x for x in range(image.width()) if image.pixelColor(x, 160).hsvSaturation() > 40]
        end = next((x for k, x in enumerate(coloured[:-1]) if coloured[k + 1] - x > 15), coloured[-1])
        assert 1000 * (end - coloured[0]) / image.dotsPerMeterX() == pytest.approx(length_mm, abs=0.5)
    elif suffix == ".svg":
        assert b"Horizontal scale 1:250, vertical 1:100 (exaggerated 2.5 times)" in content
        assert float(re.search(rb'<svg width="([\d.]+)mm"', content)[1]) == pytest.approx(length_mm + 30, abs=1)
    else:
        width_pt = float(re.search(rb"/MediaBox \[0 0 ([\d.]+)", content)[1])
        assert width_pt * 25.4 / 72 == pytest.approx(length_mm + 30, abs=1.2)


def test_the_report_opens_and_the_contours_are_exported(tab, results, settle, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()) or True)
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    tab.deliverables.report_button.click()
    assert opened == [str(results.folder / "report.html")]
    tab.deliverables.export_button.menu().actions()[0].trigger()
    settle()
    layers = {entity["Layer"] for entity in QgsVectorLayer(str(next(tmp_path.rglob("*.dxf")))).getFeatures()}
    assert {name for name in layers if "contours" in name} == {"contours_water_content_layer1"}


def test_the_algorithms_write_beside_the_survey_and_show_styled_results(iface, plugin, tab, results, survey, settle):
    for algorithm in QgsApplication.processingRegistry().providerById("gprmap").algorithms():
        assert not algorithm.parameterDefinition("OUTPUT").createByDefault()
    later = processing.runAndLoadResults("gprmap:run", {"SURVEY": str(survey), "BASELINE": str(results.folder)})
    assert tab.group.folder == Path(later["OUTPUT"]) == survey / "results" / "run1"
    assert plugin.run_tab.folder.filePath() == str(survey)
    lines = QgsVectorLayer(f"{results.folder / 'survey.gpkg'}|layername=lines")
    area = processing.run("native:buffer", {"INPUT": lines, "DISTANCE": 5, "OUTPUT": "memory:"})["OUTPUT"]
    parameters = {"FIRST": str(results.folder), "SECOND": later["OUTPUT"], "AREAS": area}
    made = processing.runAndLoadResults("gprmap:compare", parameters)
    settle()
    assert "L2" in (Path(made["OUTPUT"]) / "areas.csv").read_text(encoding="utf-8")
    assert QgsVectorLayer(made["ZONES"]).isValid()
    change, canvas = tab.group.layer("map"), iface.mapCanvas()
    assert [layer.name() for layer in canvas.layers()] == ["Significant change", change.name()]
    assert change.source() == made["CHANGE"]
    assert legend_values(change)[0] == -legend_values(change)[-1] < 0
    assert [rule.label() for rule in tab.group.layer("zones").renderer().rootRule().children()] == ["Drying", "Wetting"]
    canvas.zoomToProjectExtent()
    middle = canvas.mapSettings().layerToMapCoordinates(change, QgsPointXY(change.extent().center()))
    assert 215 < min(canvas_colour(canvas, middle).getRgb()[:3]) < 250  # the pale middle of the scale: no change


def test_a_project_of_the_first_release_comes_back_to_life(iface, plugin, settle, tmp_path):
    project, folder = QgsProject.instance(), shutil.copytree(STORED / "results", tmp_path / "run1")
    project.clear()
    group = project.layerTreeRoot().addGroup("gprmap run1")
    group.setCustomProperty("gprmap/results", True)
    for layer in (
        QgsVectorLayer(f"{folder}/survey.gpkg|layername=lines"),
        QgsRasterLayer(str(folder / "maps" / "bottom_layer1.tif")),
    ):
        group.addLayer(project.addMapLayer(layer, False))
    project.write(str(tmp_path / "old.qgz"))
    iface.addProject(str(tmp_path / "old.qgz"))
    plugin.inspector.open_line("L1")
    settle()
    assert (list(loaded_groups()), plugin.results_tab.scope.currentData()) == ([folder], "bottom_layer1")
    assert plugin.results_tab.deliverables.print_button.isEnabled()
    assert plugin.inspector.dock.canvas.picture.view["line"] == "L1"
    project.clear()
    assert plugin.results_tab.group is None


def test_a_stored_state_opens_whole_and_a_newer_one_is_left_alone(tmp_path):
    project, text = QgsProject(), (STORED / "qgis_project" / "state.json").read_text()
    project.write(str(tmp_path / "a.qgs"))
    project.writeEntry(*ENTRY, text)
    state = read_state(project)
    assert state.site == [tmp_path / "site" / "march", tmp_path / "site" / "june"]
    assert state.own_layers[state.survey]["lines"]["field"] == "file"
    write_state(project, state)
    assert json.loads(project.readEntry(*ENTRY)[0]) == json.loads(text)
    project.writeEntry(*ENTRY, newer := '{"format_version": 99}')
    write_state(project, read_state(project))
    assert project.readEntry(*ENTRY)[0] == newer


def test_the_help_opens_with_its_pictures_and_links(plugin):
    plugin.help_action.trigger()
    QTest.qWait(100)
    assert plugin.help.pages.toPlainText().startswith("The QGIS plugin")
    assert plugin.help.pages.loadResource(2, QUrl("pictures/qgis-plan.png")).width() == 800
    plugin.help.pages.setSource(QUrl("monitoring.md"))
    assert plugin.help.pages.toPlainText().startswith("Change between surveys")
    plugin.help.close()
    assert not plugin.provider.icon().pixmap(24).isNull()
