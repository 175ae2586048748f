"""Writing a run's maps, tables and settings."""

from functools import partial
from pathlib import Path

from gprmap.calibration.saved import calibration_text
from gprmap.core.saving import csv_bytes
from gprmap.core.work import Workers
from gprmap.inputs.project.settings_file import settings_text
from gprmap.mapping.findings import Findings
from gprmap.output.colours import colour_scales, map_scales
from gprmap.output.contents.tables import station_table, with_coordinates
from gprmap.output.contents.used_settings import used_settings
from gprmap.output.export.geopackage import write_geopackage
from gprmap.output.export.geotiff import map_files


def write_gis_layers(folder: Path, findings: Findings, workers: Workers) -> None:
    """Write the maps, the GeoPackage, the tables and the settings of the `findings` into the `folder`.

    The `workers` encode the maps.
    """
    scales, echoes, crs = map_scales(findings), findings.echo_maps, findings.survey.frame.crs
    grids = [findings.grid] * len(findings.maps) + ([echoes.grid] * len(echoes.maps) if echoes else [])
    tasks = [
        (mapped, grid, crs, scales[mapped.subject.name]) for mapped, grid in zip(findings.all_maps, grids, strict=True)
    ]
    for _, files in workers.as_completed("Writing maps", map_files, tasks, partial(_write_tables, folder, findings)):
        (folder / "maps").mkdir(exist_ok=True)
        for name, content in files.items():
            (folder / "maps" / name).write_bytes(content)


def _write_tables(folder: Path, findings: Findings) -> None:
    stations = station_table(findings)
    write_geopackage(folder / "survey.gpkg", findings, stations, colour_scales(findings))
    (folder / "stations.csv").write_bytes(csv_bytes(with_coordinates(stations)))
    (folder / "settings.toml").write_text(settings_text(used_settings(findings)), encoding="utf-8")
    if ties := findings.ground.ties:
        fitted_here = {
            soil: calibration
            for soil, calibration in ties.calibrations.items()
            if soil not in ties.borrowed and calibration.is_fitted
        }
        if fitted_here:
            (folder / "calibration.toml").write_text(calibration_text(fitted_here), encoding="utf-8")
