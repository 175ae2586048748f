"""The print layout of results that are not on an ordinary grid."""

import math
import shutil
import subprocess
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutItemPicture,
    QgsPointXY,
    QgsProject,
)
from qgis.PyQt.QtCore import QEvent

STORED = Path("tests/stored/format_1").absolute()
FIRST_HOLE_DEG = (110.10008598, 39.40001292)
STEP_DEG = 1e-4


@pytest.fixture
def project(iface):
    """An empty project. Clearing it leaves the canvas in its last CRS, so the earlier one is put back."""
    crs = iface.mapCanvas().mapSettings().destinationCrs()
    QgsProject.instance().clear()
    yield QgsProject.instance()
    for designer in iface.openLayoutDesigners():
        designer.close()
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # a closed designer still points to its layout
    QgsProject.instance().clear()
    iface.mapCanvas().setDestinationCrs(crs)


def moved_to_south_africa(survey):
    """The same latitude in the south keeps all lengths. The survey is mirrored, which does not matter here."""
    for log in survey.glob("radar/*.cor"):
        log.write_text(log.read_text().replace("\tN\t110.", "\tS\t29."))
    holes = survey / "holes.csv"
    holes.write_text(holes.read_text().replace(",110.", ",29.").replace(",39.", ",-39."))
    return "EPSG:2053", (FIRST_HOLE_DEG[0] - 81, -FIRST_HOLE_DEG[1])


def tied_to_a_mine_grid(survey):
    shutil.copy(STORED / "placed" / "control_points.csv", survey)
    return "local", FIRST_HOLE_DEG


# The mine grid is UTM turned by 25°, and true north is 0.6° east of UTM's north there.
@pytest.mark.parametrize(("place", "true_north_deg"), [(moved_to_south_africa, 0), (tied_to_a_mine_grid, -24.4)])
@pytest.mark.slow
def test_the_results_lie_in_their_true_place_and_grid_north_is_up(
    plugin, project, settle, tmp_path, place, true_north_deg
):
    survey = shutil.copytree(STORED / "survey", tmp_path / "survey")
    crs, (lon, lat) = place(survey)
    subprocess.run([".venv/bin/gprmap", "run", survey, "--crs", crs, "--gis-only", "--jobs", "1"], check=True)
    plugin.results_tab.opened.emit(survey / "results")
    settle()
    group = plugin.results_tab.group
    to_grid = QgsCoordinateTransform(QgsCoordinateReferenceSystem("EPSG:4326"), group.layer("map").crs(), project)
    hole = next(group.layer("holes").getFeatures("hole = 'L1-01'")).geometry().asPoint()
    assert to_grid.transform(QgsPointXY(lon, lat)).distance(hole) < 0.05
    assert group.layer("map").extent().contains(hole)

    plugin.results_tab.deliverables.with_section.setChecked(False)
    plugin.results_tab.deliverables.print_button.click()
    (layout,) = project.layoutManager().printLayouts()
    here, ahead = (
        layout.referenceMap().mapToItemCoords(to_grid.transform(QgsPointXY(lon, lat + step)).toQPointF())
        for step in (0, STEP_DEG)
    )
    (arrow,) = (item for item in layout.items() if isinstance(item, QgsLayoutItemPicture))
    north_on_page_deg = math.degrees(math.atan2(ahead.x() - here.x(), here.y() - ahead.y()))
    assert (arrow.pictureRotation(), north_on_page_deg) == pytest.approx((0, true_north_deg), abs=1)
