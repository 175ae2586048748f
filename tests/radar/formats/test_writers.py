from dataclasses import replace

import numpy as np
import pytest
import segyio

from gprmap.core.errors import InputError
from gprmap.radar.formats import read_radar, write_radar
from gprmap.radar.radargram import GpsFixes, Header, Radargram

FORMATS = {"a.rd3": "mala", "a.DT1": "pulseekko", "a.DZT": "gssi", "a.iprb": "impulseradar", "a.sgy": "segy"}
GPS = GpsFixes(
    np.array([0, 2, 5]),
    np.array([-70.99999999999, -70.99998, -70.99996]),
    np.array([-23.5, -23.50001, -23.50002]),
    np.array([1200.25, np.nan, -3.5]),
)
BARE = Header("simulated", n_traces=6, n_samples=20, sample_interval_ns=0.0469)
FULL = replace(BARE, antenna_mhz=250.0, separation_m=0.36, trace_spacing_m=0.05, gps=GPS)
AMPLITUDES = np.random.default_rng(0).uniform(-32767, 32767, (20, 6)).astype(np.float32).T


def rewritten(path, header):
    write_radar(path, Radargram(header, AMPLITUDES))
    (radargram,) = read_radar(path)
    return radargram


@pytest.mark.parametrize("name", FORMATS)
def test_a_written_line_reads_back(tmp_path, name):
    radargram = rewritten(tmp_path / name, FULL)
    header = radargram.header
    assert header.format == FORMATS[name]
    assert (header.sample_interval_ns, header.antenna_mhz, header.trace_spacing_m) == pytest.approx((0.0469, 250, 0.05))
    assert header.separation_m == (None if name == "a.DZT" else 0.36)
    # GSSI spends the first two samples on tags.
    np.testing.assert_allclose(radargram.amplitudes[:, 2:], AMPLITUDES[:, 2:], atol=0.5, rtol=0)
    assert header.gps.trace.tolist() == [0, 2, 5]
    for field in ("lon_deg", "lat_deg", "height_m"):
        # SEG-Y is the coarsest, with thousandths of an arc second.
        np.testing.assert_allclose(getattr(header.gps, field), getattr(GPS, field), atol=2e-7, rtol=0)


@pytest.mark.parametrize("name", FORMATS)
def test_unknown_values_stay_unknown(tmp_path, name):
    header = rewritten(tmp_path / name, BARE).header
    assert (header.antenna_mhz, header.separation_m, header.trace_spacing_m, header.gps) == (None,) * 4
    assert header.warnings == ()


@pytest.mark.parametrize("name", ["a.DT1", "a.sgy"])
def test_a_gather_stays_a_gather(tmp_path, name):
    assert rewritten(tmp_path / name, replace(BARE, is_gather=True)).header.is_gather


def test_segyio_reads_written_segy(tmp_path):
    map_xy = np.column_stack([500_000 + 0.25 * np.arange(6), np.full(6, 7_400_000.5)])
    write_radar(tmp_path / "a.sgy", Radargram(replace(BARE, map_xy=map_xy), AMPLITUDES))
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], AMPLITUDES)
        assert file.bin[segyio.BinField.Interval] == 47
        last = file.header[5]
        assert (last[segyio.su.scalco], last[segyio.su.sx], last[segyio.su.sy]) == (-100, 50_000_125, 740_000_050)


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"a\.bin: cannot write"):
        write_radar(tmp_path / "a.bin", Radargram(BARE, AMPLITUDES))
