from dataclasses import replace

import numpy as np
import pytest
import rasterio
from synthetic import written

from gprmap.core.notices import Notices
from gprmap.core.work import Workers
from gprmap.estimation.ground import estimate_ground
from gprmap.horizons.evidence import gather_evidence
from gprmap.horizons.tracking import track_interfaces
from gprmap.inputs.lines.stations import lay_stations
from gprmap.inputs.lines.track import Track
from gprmap.layers.quantities import ECHO_STRENGTH
from gprmap.mapping.close_lines import close_lines
from gprmap.mapping.echo_maps import make_echo_maps
from gprmap.mapping.line_levelling import find_neighbours, levelled
from gprmap.output.colours import scales_of
from gprmap.output.export.geotiff import write_map
from gprmap.output.figures.echo_figure import echo_figure
from gprmap.physics.wavelets import ricker
from gprmap.radar.profile import Antenna
from gprmap.survey.reading import survey_and_problems

EAST_M, NORTH_M, TIME_NS = np.arange(128) / 8, np.arange(9) * 0.4, np.arange(320) * 0.625
TARGET_M = (11.0, 1.2, 2.25)  # east, north and depth
GAINS = [1, 3, 1, 0.5, 2, 2, 1, 4, 1]


def traces(north_m, random):
    """A target among stones that end at 4 m, in ground of 0.1 m/ns. The direct wave's centre is at 20 ns."""
    stones = np.random.default_rng(0).uniform((-1, -1, 1), (17, 4, 4), (150, 3))
    amplitudes = 3000 * ricker(TIME_NS - 20, 100) + random.normal(0, 3, (len(EAST_M), len(TIME_NS)))
    for (east_m, across_m, depth_m), size in [*((stone, 40) for stone in stones), (TARGET_M, 600)]:
        range_m = np.sqrt((EAST_M - east_m) ** 2 + (north_m - across_m) ** 2 + depth_m**2)[:, None]
        near = range_m[:, 0] < 1.5 * depth_m
        amplitudes[near] += size * (depth_m / range_m[near]) ** 8 * ricker(TIME_NS - 20 - 20 * range_m[near], 100)
    return amplitudes


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("grid"), np.random.default_rng(1)
    for number, (north_m, gain) in enumerate(zip(NORTH_M, GAINS, strict=True)):
        written(
            folder / f"L{number}.sgy", gain * traces(north_m, random), 0.625, Antenna(100, 0), trace_spacing_m=0.125
        )
        (folder / f"L{number}.csv").write_text("E,N\n" + "".join(f"{east_m},{north_m}\n" for east_m in EAST_M))
    (folder / "survey.toml").write_text(
        'crs = "local"\n[processing]\ntime_zero_ns = 20\nclip_level = 2500\n[ground]\nvelocity_m_ns = 0.1\n'
        + "".join(f"[lines.L{number}]\nseparation_m = 0\n" for number in range(len(GAINS)))
    )
    survey, problems = survey_and_problems(folder, None, Workers(), None, None, True)
    assert not problems
    stations = lay_stations(survey.lines, 1.0)
    tracking = track_interfaces(survey, stations, Workers())
    evidence = gather_evidence(survey, stations, tracking.echoes)
    return survey, stations, estimate_ground(survey, evidence, tracking, {}, Workers()).layers


def mapped(site, **changes):
    survey, stations, layers = site
    notices = Notices()
    return make_echo_maps(replace(survey, **changes), stations, layers, notices, Workers()), notices.warnings()


def moved(line, points_m):
    return replace(line, track=Track(line.track.distance_m, points_m, line.track.elevation_m, "table"))


@pytest.fixture(scope="module")
def echoes(site):
    echoes, warnings = mapped(site)
    assert not warnings
    return echoes


def test_a_buried_target_shows_at_its_place_and_depth(echoes):
    brightest = max(echoes.maps, key=lambda echo_map: np.nanmax(echo_map.cells.mean))
    # Migration focuses only along the lines, so across them the peak is broad. Its middle is taken within 3 dB.
    rows, columns = np.nonzero(brightest.cells.mean > np.nanmax(brightest.cells.mean) - 3)
    assert brightest.subject.name == "echo_strength_2-2.5m"
    assert (echoes.grid.x_m[columns].mean(), echoes.grid.y_m[rows].mean()) == pytest.approx(
        TARGET_M[:2], abs=0.25
    )  # λ/4
    assert np.nanmedian(brightest.cells.mean) == pytest.approx(0, abs=1e-3)
    assert "an assumed velocity, from the settings" in brightest.subject.basis


def test_gains_that_differ_by_18_db_leave_no_stripes(echoes):
    rows = [np.argmin(np.abs(echoes.grid.y_m - north_m)) for north_m in NORTH_M]
    by_line = np.mean([np.nanmedian(echo_map.cells.mean[rows], axis=1) for echo_map in echoes.maps], axis=0)
    assert np.ptp(by_line) < 1.5


def test_no_slice_lies_in_the_first_arrivals_or_under_the_signal(echoes):
    names = [echo_map.subject.suffix for echo_map in echoes.maps]
    # The deepest stones' flanks come from 4 to 6 m, and the record goes on to 9 m.
    assert "_0-0.5m" not in names
    assert "_3-3.5m" in names
    assert not {"_6-6.5m", "_7-7.5m", "_8-8.5m"} & {*names}


def test_a_slice_is_written_with_its_style_and_drawn_in_the_panel(site, echoes, tmp_path):
    first = echoes.maps[0]
    scale = scales_of([(ECHO_STRENGTH, first.subject.at_stations)])[ECHO_STRENGTH]
    write_map(tmp_path, first, echoes.grid, site[0].frame.crs, scale)
    with rasterio.open(tmp_path / f"{first.subject.name}.tif") as raster:
        assert (raster.units, raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"]) == (("dB", "dB"), "COG")
    assert len(echo_figure(echoes, "Local grid", scale).axes) == len(echoes.maps) + 1


def test_the_settings_can_give_the_edges(site):
    settings = site[0].settings
    maps = settings.maps.model_copy(update={"echo_slice_edges_m": (1.0, 1.8, 3.0, 50.0)})
    echoes, _ = mapped(site, settings=settings.model_copy(update={"maps": maps}))
    assert [echo_map.subject.suffix for echo_map in echoes.maps] == ["_1-1.8m", "_1.8-3m"]


def test_lines_walked_in_zigzag_give_a_warning_and_no_map(site):
    lines = tuple(moved(line, line.track.points_m[:: (-1) ** k]) for k, line in enumerate(site[0].lines))
    echoes, warnings = mapped(site, lines=lines)
    assert echoes is None
    assert "reversed = true" in warnings[0]


def test_only_the_ground_between_close_lines_is_mapped(site):
    lines = site[0].lines
    assert close_lines([moved(line, line.track.points_m * [1, 10]) for line in lines]) is None
    assert close_lines([lines[0], moved(lines[1], np.column_stack([EAST_M, EAST_M / 10 - 0.8]))]) is None
    parted = close_lines(
        [moved(line, line.track.points_m + np.array([0, 20 * (k > 4)])) for k, line in enumerate(lines)]
    )
    grid = parted.grid()
    assert not grid.inside[(grid.y_m > 2) & (grid.y_m < 21.6)].any()
    assert parted.gap_m == pytest.approx(0.4, rel=0.2)


def test_levelling_keeps_a_pipe_that_runs_along_one_line():
    points_m = [np.column_stack([EAST_M, np.full(len(EAST_M), north_m)]) for north_m in NORTH_M]
    strength_db = [np.full((len(EAST_M), 7), 6.0 * gain) for gain in GAINS]
    strength_db[4][:, 3] += 10
    even = np.array(levelled(strength_db, find_neighbours(points_m, 0.6)))[:, 0]
    assert even[4] - even[0] == pytest.approx([0, 0, 0, 10, 0, 0, 0], abs=0.01)
