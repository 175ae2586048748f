import json

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

from gprmap.core.errors import InputError
from gprmap.planning.next_holes import MapErrors, choose_places
from gprmap.server.plan_view import next_holes

X, Y, UTM = 438_000, 4_349_000, "EPSG:32649"


def test_a_second_hole_does_not_repeat_the_first():
    # Two places share one error of variance 4, and a third has its own of 3. With noise 1, a hole leaves v / (v + 1).
    errors = MapErrors(np.array([[4.0, 4, 0], [4, 4, 0], [0, 0, 3]]), 1.0)
    places, cuts = zip(*choose_places([errors], np.ones(3, bool), 2), strict=True)
    assert places == (0, 2)
    assert cuts == pytest.approx((1 - (1.6 + 3) / 11, 1 - (1.6 + 0.75) / 11))


@pytest.fixture
def results(tmp_path):
    """Lines along the south and north of a 100 m square, whose map is most in doubt around (70, 40)."""
    x, y = np.tile(np.arange(101.0), 2), np.repeat([0, 100], 101)
    fields = {"layer": 1, "water_content": 0.2 + 0.03 * np.sin(x / 9 + y), "water_content_sd": 0.005}
    gpd.GeoDataFrame(fields, geometry=shapely.points(X + x, Y + y), crs=UTM).to_file(
        tmp_path / "survey.gpkg", layer="stations"
    )
    east, north = np.meshgrid(np.arange(2.5, 100, 5), np.arange(97.5, 0, -5))
    sd = 0.005 + 0.04 * np.exp(-((east - 70) ** 2 + (north - 40) ** 2) / 200)
    (tmp_path / "maps").mkdir()
    grid = {"width": 20, "height": 20, "crs": UTM, "transform": rasterio.Affine(5, 0, X, 0, -5, Y + 100)}
    with rasterio.open(tmp_path / "maps" / "water_content_layer1.tif", "w", count=2, dtype="float64", **grid) as tif:
        tif.write(np.array([np.full_like(sd, 0.2), sd]))
    summary = {"generator": "gprmap", "format_version": 1, "kind": "survey", "layers": [{"layer": 1}]}
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    return tmp_path


def first_hole(results, obstacles=None):
    (hole,) = next_holes(str(results), 1, obstacles, 0, None)["holes"]
    return hole["hole"], shapely.Point(hole["x"], hole["y"])


def test_the_hole_goes_where_the_doubt_is_unless_that_is_barred_or_drilled(results):
    name, best = first_hole(results)
    assert name == "N01"
    assert best.distance(shapely.Point(X + 70, Y + 40)) < 5  # one cell
    pond = best.buffer(20)
    assert not pond.contains(first_hole(results, {"crs": UTM, "wkt": [pond.wkt], "names": [""]})[1])
    gpd.GeoDataFrame({"hole": ["N01"]}, geometry=[best], crs=UTM).to_file(results / "survey.gpkg", layer="holes")
    name, second = first_hole(results)
    assert name == "N02"
    assert second.distance(best) > 5


def test_a_folder_with_no_results_is_refused(tmp_path):
    with pytest.raises(InputError, match="no gprmap results"):
        first_hole(tmp_path)
