"""GDAL reads back what ezdxf wrote. The results are those that the first release stored."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import gprmap
from gprmap.output.export.surveyor_files import export_features
from gprmap.output.export.surveyor_format import SurveyorFormat

RESULTS = Path(__file__).parents[2] / "stored" / "format_1" / "results"


def stored(layer):
    return gpd.read_file(RESULTS / "survey.gpkg", layer=layer)


def test_a_dxf_has_each_contour_at_its_value_and_each_bottom_at_its_elevation(gprmap_command, tmp_path):
    done = gprmap_command("export", RESULTS, "--out", tmp_path / "矿", "--map", "bottom_layer1")
    assert done.returncode == 0, done.stderr
    drawing, contours = (
        gpd.read_file(tmp_path / "矿" / "survey.dxf"),
        stored("contours").query("map == 'bottom_layer1'"),
    )
    drawn = drawing[drawing.Layer.str.startswith("contours") & (drawing.geom_type == "LineString")]
    assert set(drawn.Layer) == {"contours_bottom_layer1"}
    assert {line.coords[0][2] for line in drawn.geometry} == set(contours.value)
    assert drawn.length.sum() == pytest.approx(contours.length.sum())
    stations = stored("stations").query("layer == 1")
    points = shapely.get_coordinates(drawing[drawing.Layer == "stations_bottom_layer1"].geometry, include_z=True)
    assert points == pytest.approx(
        np.c_[stations.geometry.x, stations.geometry.y, stations.elevation_m - stations.bottom_m]
    )
    labels = drawing[drawing.Layer == "stations_water_content_layer1"].Text.astype(float)
    assert labels.to_numpy() == pytest.approx(stations.water_content.to_numpy(), abs=5e-4)
    assert "UTM zone 49N" in drawing[drawing.Layer == "notes"].Text.item()


def test_shapefiles_keep_every_field_and_the_crs(tmp_path):
    export_features(RESULTS, tmp_path, SurveyorFormat.SHP)
    fields = pd.read_csv(tmp_path / "fields.csv").query("file == 'stations.shp'")
    written = gpd.read_file(tmp_path / "stations.shp").rename(columns=dict(zip(fields.field, fields.name, strict=True)))
    assert list(written) == list(stored("stations"))
    assert written.water_content_sd.to_numpy() == pytest.approx(stored("stations").water_content_sd.to_numpy())
    assert written.crs == stored("stations").crs
    assert gpd.read_file(tmp_path / "contours.shp").length.sum() == pytest.approx(stored("contours").length.sum())


def test_an_unknown_map_is_refused_with_those_that_there_are(tmp_path):
    with pytest.raises(gprmap.InputError, match=r'no map called "water".*water_content_layer1'):
        export_features(RESULTS, tmp_path, SurveyorFormat.DXF, ["water"])
