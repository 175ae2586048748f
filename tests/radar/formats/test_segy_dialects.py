"""SEG-Y as radar software writes it. segyio makes each file, and the dialect's bytes are then put in."""

import struct

import numpy as np
import pytest
import segyio
from hypothesis import given, settings
from hypothesis import strategies as st
from radar_bytes import RAMP, header_of, sgy

from gprmap import convert
from gprmap.radar.formats import read_radar, write_radar
from gprmap.radar.radargram import Header, Radargram

TRACE = np.arange(6)
RECORD_BYTES = 240 + 4 * 10


def patched(path, *fields):
    """Each field is a byte of the trace header, counted from 1 as the standard does, a struct code, and its values."""
    content = bytearray(path.read_bytes())
    for byte, code, values in fields:
        for trace, value in enumerate(np.broadcast_to(values, 6).tolist()):
            struct.pack_into(code, content, 3600 + trace * RECORD_BYTES + byte - 1, value)
    path.write_bytes(content)
    return path


@pytest.mark.parametrize(("endian", "order"), [("little", "<"), ("big", ">")])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("has_doubles", [True, False])
def test_floats_in_degrees_and_minutes_give_fixes(tmp_path, endian, order, sign, has_doubles):
    lon, lat = sign * 11230.0, sign * (3915 + 0.006 * TRACE)  # 112° 30′, and from 39° 15′
    fields = [(73, f"{order}f", lon), (77, f"{order}f", lat), (41, f"{order}f", 30.5), (81, f"{order}i", 250 * TRACE)]
    fields += [(183, f"{order}d", lon), (191, f"{order}d", lat)] * has_doubles
    header = header_of(patched(sgy(tmp_path, endian=endian, scalar=-1000, units=2), *fields))
    assert header.gps.lon_deg == pytest.approx(sign * 112.5)
    assert header.gps.lat_deg == pytest.approx(sign * (39.25 + 1e-4 * TRACE), abs=1e-9 if has_doubles else 5e-6)
    assert (header.gps.height_m[0], header.trace_spacing_m) == (30.5, 0.25)
    assert any("dialect of Zond" in warning for warning in header.warnings)


def test_radexplorer_has_little_endian_degrees_in_a_big_endian_file(tmp_path):
    fields = (227, "<H", 1), (229, "<i", -70_250_000), (233, "<i", -23_500_000 + 10 * TRACE)
    header = header_of(patched(sgy(tmp_path), *fields))
    assert (header.gps.lon_deg[0], header.gps.lat_deg[-1]) == pytest.approx((-70.25, -23.49995), abs=1e-9)
    assert "RadExplorer" in header.dialect


@pytest.mark.parametrize(("scalar", "step", "spacing_m", "word"), [(1000, 50, 0.05, "RGPR"), (2, 1, 2, "standard")])
def test_a_positive_scalar_divides_only_where_no_radar_could_take_such_steps(tmp_path, scalar, step, spacing_m, word):
    header = header_of(sgy(tmp_path, x=(step * TRACE).tolist(), scalar=scalar))
    assert header.trace_spacing_m == pytest.approx(spacing_m)
    assert word in header.dialect


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(2_000, 2_000_000), st.integers(2_000, 2_000_000), st.sampled_from([100, 1000]), st.integers(2, 200))
def test_standard_map_coordinates_are_never_taken_for_floats(tmp_path_factory, east_m, north_m, divisor, step_cm):
    x, y = east_m * divisor + TRACE * step_cm * divisor // 100, north_m * divisor + 0 * TRACE
    header = header_of(sgy(tmp_path_factory.mktemp("map"), x=x.tolist(), y=y.tolist(), scalar=-divisor))
    assert header.map_xy == pytest.approx(np.column_stack([x, y]) / divisor, abs=1e-6)
    assert header.dialect.startswith("the standard")


def test_oko_gives_its_settings_in_the_text_header(tmp_path):
    path = sgy(tmp_path)
    text = "C 1 Distance from transmitter to receiver: 500 mm".ljust(80) + "C 2 Trace by trace step: 5 cm"
    path.write_bytes(text.ljust(3200).encode() + path.read_bytes()[3200:])
    header = header_of(path)
    assert (header.separation_m, header.trace_spacing_m) == pytest.approx((0.5, 0.05))
    assert "OKO" in header.dialect


def test_revision_2_has_a_fine_interval_and_extra_trace_headers(tmp_path):
    path = sgy(tmp_path, x=(25 * TRACE).tolist(), scalar=-100)
    content = path.read_bytes()
    head, records = bytearray(content[:3600]), np.frombuffer(content[3600:], np.uint8).reshape(6, -1)
    struct.pack_into(">H", head, 3216, 0)
    struct.pack_into(">d", head, 3272, 0.0004)  # in microseconds
    struct.pack_into(">2BHhI", head, 3500, 2, 0, 1, 0, 1)
    path.write_bytes(head + np.insert(records, [240] * 240, 0, axis=1).tobytes())
    (radargram,) = read_radar(path)
    assert (radargram.header.sample_interval_ns, radargram.header.trace_spacing_m) == pytest.approx((0.4, 0.25))
    assert np.array_equal(radargram.amplitudes, RAMP)
    assert not radargram.header.warnings


def test_heights_beside_map_coordinates_are_read_and_written_again(tmp_path):
    path = sgy(tmp_path, x=(43_800_000 + 50 * TRACE).tolist(), y=[434_900_000] * 6, scalar=-100)
    patched(path, (41, ">i", 120_000 + 10 * TRACE), (69, ">h", -100))
    assert header_of(path).height_m == pytest.approx(1200 + 0.1 * TRACE)
    convert(path, tmp_path / "again.sgy")
    with segyio.open(tmp_path / "again.sgy", ignore_geometry=True) as file:
        assert file.attributes(41)[:] / -file.header[0][69] == pytest.approx(1200 + 0.1 * TRACE)


def test_a_written_file_has_its_trace_code_and_closing_cards(tmp_path):
    write_radar(tmp_path / "a.sgy", Radargram(Header("segy", 6, 10, 0.4), RAMP.astype(np.float32)))
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        assert set(file.attributes(segyio.su.trid)[:]) == {1}
        assert bytes(file.text[0])[-160:].split() == b"C39 SEG Y REV1 C40 END TEXTUAL HEADER".split()
