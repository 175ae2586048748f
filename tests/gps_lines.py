"""A simulated line of 400 traces with GPS, for tests of where things are."""

import numpy as np
from pyproj import Transformer
from synthetic import echo, profile_of

from gprmap.core.work import Workers
from gprmap.radar.formats import write_radar
from gprmap.radar.radargram import GpsFixes, Header, Radargram
from gprmap.survey.reading import read_survey

ORIGIN_M = np.array([438_000.0, 4_349_000.0])  # in EPSG:32649
EAST_M = np.arange(400) * 0.5
TO_DEGREES = Transformer.from_crs(32649, 4326, always_xy=True).transform


def write_line(
    folder, name="A", east_m=EAST_M, north_m=0 * EAST_M, height_m=0 * EAST_M + 1200, spacing_m=0.5, gps=True
):
    amplitudes = profile_of(echo(3.0, 9000), echo(60.0, 500), noise=5).amplitudes
    fixes = (
        GpsFixes(np.arange(400), *TO_DEGREES(ORIGIN_M[0] + east_m, ORIGIN_M[1] + north_m), height_m) if gps else None
    )
    header = Header("mala", *amplitudes.shape, 0.5, 100.0, 1.0, spacing_m, gps=fixes)
    folder.mkdir(exist_ok=True, parents=True)
    write_radar(folder / f"{name}.rd3", Radargram(header, amplitudes))


def read(folder, crs=None):
    return read_survey(folder, crs, Workers())


def warned(survey, words):
    return any(words in warning for warning in survey.warnings)
