"""Public field recordings, against values that were worked out without this package."""

import json

import numpy as np
import pyproj
import pytest

from gprmap.core.errors import InputError
from gprmap.radar.formats import find_radar_files, read_radar

KEYS = ("n_samples", "n_traces", "sample_interval_ns", "antenna_mhz", "trace_spacing_m")


@pytest.fixture(scope="module")
def recordings(shared):
    expected = json.loads((shared / "real/expected.json").read_text())["files"]
    return {entry["path"]: (entry, read_radar(shared / "real" / entry["path"])[0]) for entry in expected}


def test_headers_agree_with_the_reference(recordings):
    assert len(recordings) == 43
    for name, (expected, radargram) in recordings.items():
        assert radargram.header.format == expected["format"]
        for key in KEYS:
            assert getattr(radargram.header, key) == (expected[key] and pytest.approx(expected[key])), (name, key)
        assert radargram.amplitudes.shape == (expected["n_traces"], expected["n_samples"])
        assert radargram.amplitudes.dtype == np.float32


def test_first_and_last_fixes_agree_with_the_reference(recordings):
    for name, (expected, radargram) in recordings.items():
        gps, ends = radargram.header.gps, expected["gps"]
        assert (gps is None) == (ends is None), name
        if gps is None:
            continue
        n_traces = expected["n_traces"]
        for end, index in (("first", 0), ("last", -1)):
            number = ends[end]["trace"]
            if number > n_traces:
                continue
            if (name, end) == ("isola/XLINEA0.DT1", "last"):
                number += 464  # the length of the merged line's first part
            index, trace = (~index, n_traces - number) if ends.get("reversed") else (index, number - 1)
            fix = (gps.trace[index], gps.lon_deg[index], gps.lat_deg[index])
            # The reference is rounded to seven decimals. Two lines end on a trace with two fixes under 1 m apart,
            # of which the reference has the second and the reader the first.
            tolerance = 1e-5 if end == "last" and name.endswith(("XLINE009.DT1", "XLINE011.DT1")) else 1e-7
            assert fix == pytest.approx((trace, ends[end]["lon"], ends[end]["lat"]), abs=tolerance), (name, end)


@pytest.mark.parametrize("line", ["XLINEA0", "XLINEA1", "XLINEA2", "YLINEA0", "YLINEA1"])
def test_reversed_and_merged_lines_lie_on_their_surveyed_track(shared, recordings, line):
    gps = recordings[f"isola/{line}.DT1"][1].header.gps
    north, east, _ = np.loadtxt(shared / f"real/isola/{line}.top", delimiter=",", skiprows=1)[gps.trace].T
    x, y = pyproj.Transformer.from_crs(4326, 2056, always_xy=True).transform(gps.lon_deg, gps.lat_deg)
    # An uncorrected receiver, which drifts most on the longest line. Unflipped lines miss by over 50 m.
    assert np.median(np.hypot(x - east, y - north)) < (3.1 if line == "XLINEA0" else 1.5)


def test_a_window_that_contradicts_the_sampling_rate_is_reported(recordings):
    warnings = " ".join(recordings["impdar/ten_col.rd3"][1].header.warnings)
    assert "TIMEWINDOW is 422.061 ns" in warnings
    assert "2 past the end" in warnings


def test_every_recording_is_found_and_loza_is_refused_by_name(shared, recordings):
    listed = {path.relative_to(shared / "real").as_posix() for path in find_radar_files((shared / "real").rglob("*"))}
    assert listed == {*recordings, "loza_unsupported/cmp-731.gem"}
    with pytest.raises(InputError, match=r"cmp-731\.gem: Loza"):
        read_radar(shared / "real/loza_unsupported/cmp-731.gem")
