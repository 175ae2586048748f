"""Each reader, on files that are built here byte by byte from the formats' descriptions."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from radar_bytes import RAMP, dt1, dzt, gga, gprmax, gpz, header_of, iprb, rd3, sgy

from gprmap.core.errors import InputError
from gprmap.radar.formats import channel_names, find_radar_files, read_radar


@pytest.mark.parametrize(("dtype", "zero", "code"), [("u1", 128, 1024), ("<u2", 32768, 1024), ("<i4", 0, 128)])
def test_dzt_samples_are_centred_and_lose_their_tags(tmp_path, dtype, zero, code):
    (radargram,) = read_radar(dzt(tmp_path, (RAMP + zero).astype(dtype), offset_code=code))
    np.testing.assert_array_equal(radargram.amplitudes, RAMP[:, [2, 2, *range(2, 10)]])
    assert (radargram.header.sample_interval_ns, radargram.header.trace_spacing_m) == (0.5, 0.02)


def test_each_dzt_channel_has_its_own_traces_antenna_and_range(tmp_path):
    samples = np.stack([RAMP, -RAMP], axis=1).astype("<i4")
    first, second = read_radar(dzt(tmp_path, samples, antennas=(b"5103A", b"400D")))
    np.testing.assert_array_equal(second.amplitudes[:, 2:], -RAMP[:, 2:])
    assert [(one.header.antenna_mhz, one.header.sample_interval_ns) for one in (first, second)] == [
        (400, 0.5),
        (None, 1),
    ]


def test_dzg_sentences_belong_to_the_heading_just_before_them(tmp_path):
    lines = ["$GSSIS,0,-1", "$GSSIS,1,-1", gga(30), "$GSSIS,2,-1", gga(31, quality=0), "$GSSIS,3,-1"]
    lines += [gga(32).replace("S,", "N,"), "$GSSIS,4,-1", gga(36), "$GSSIS,6,-1", gga(40)]
    (tmp_path / "A.dzg").write_text("\n\n".join(lines))
    header = header_of(dzt(tmp_path, RAMP.astype("<i4"), traces_per_m=0))
    assert header.trace_spacing_m is None
    assert header.gps.trace.tolist() == [1, 4]
    assert header.gps.lat_deg == pytest.approx([-23.5, -23.6])
    assert (header.gps.lon_deg[0], header.gps.height_m[0]) == (-70.25, 1200.5)
    assert header.warnings == ("A.dzg: 4 of 6 GPS fixes dropped (3 broken or without a fix, 1 past the end).",)


@pytest.mark.parametrize(
    "build",
    [
        rd3,
        lambda folder: rd3(folder, "a.RD7", "<i4"),
        lambda folder: rd3(folder, "a.rd3", "<i4"),
        iprb,
        lambda folder: iprb(folder, bits=32),
        lambda folder: dt1(folder, extra="DATA TYPE = F*4"),
        lambda folder: dt1(folder, "<f4"),
        *(lambda folder, code=code: sgy(folder, code) for code in (1, 2, 3, 5, 8)),
        *(lambda folder, code=code: sgy(folder, code, "little") for code in (1, 3, 5)),
    ],
)
def test_every_sample_type_gives_the_same_amplitudes(tmp_path, build):
    np.testing.assert_array_equal(read_radar(build(tmp_path))[0].amplitudes, RAMP)


@pytest.mark.parametrize(
    ("name", "mhz"), [("250 MHz shielded=1", 250), ("GX450 HDR", 450), ("1.2 GHz", 1200), ("RTA no 123", None)]
)
def test_mala_antenna_names(tmp_path, name, mhz):
    assert header_of(rd3(tmp_path, extra=f"ANTENNAS:{name}")).antenna_mhz == mhz


def test_a_header_in_another_case_code_page_and_decimal_mark(tmp_path):
    path = rd3(tmp_path)
    (tmp_path / "a.rad").unlink()
    (tmp_path / "A.RAD").write_bytes(
        b"site:M\xfchle\x85\r\r\nDistance interval : 0,05 m\rfrequency:2000,0\nSamples: 10"
    )
    header = header_of(path)
    assert (header.sample_interval_ns, header.trace_spacing_m, header.separation_m) == (0.5, 0.05, None)


def test_impulseradar_finds_the_cor_file_that_its_channels_share(tmp_path):
    (tmp_path / "a.cor").write_text("1 2023-05-30 09:57:56:120 33.5 S 70.25 W 12.5 M 4\n2 2023-05-30 09:5")
    header = header_of(iprb(tmp_path))
    assert (header.antenna_mhz, header.trace_spacing_m) == (450, 0.018)
    assert [*header.gps.trace, *header.gps.lon_deg, *header.gps.lat_deg, *header.gps.height_m] == [
        0,
        -70.25,
        -33.5,
        12.5,
    ]
    assert header_of(iprb(tmp_path, trigger="time")).trace_spacing_m is None


@pytest.mark.parametrize(("unit", "spacing_m"), [("Metres", 0.25), ("feet", 0.0762), ("chains", None)])
def test_pulseekko_position_units(tmp_path, unit, spacing_m):
    assert header_of(dt1(tmp_path, extra=f"POSITION UNITS = {unit}")).trace_spacing_m == spacing_m


@pytest.mark.parametrize(
    ("notes", "minutes"),
    [
        ("THIS FILE IS A MERGING OF a AND b", {0: 1, 3: 2, 4: 3, 5: 4}),
        ("THIS FILE IS A MERGING OF a AND b\nPROFILE REVERSED", {5: 1, 2: 2, 1: 3, 0: 4}),
        ("THIS FILE IS A MERGING OF a AND b\nPROFILE REVERSED\nPROFILE REVERSED", {0: 1, 3: 2, 4: 3, 5: 4}),
    ],
)
def test_fixes_follow_the_edits_of_a_pulseekko_line(tmp_path, notes, minutes):
    log = [f"Trace #{number} at position 0\n{gga(index)}" for index, number in enumerate([1, 4, 1, 2], 1)]
    (tmp_path / "a.gps").write_text("\n".join(log))
    gps = header_of(dt1(tmp_path, extra=notes)).gps
    assert dict(zip(gps.trace.tolist(), (-gps.lat_deg - 23) * 60, strict=True)) == pytest.approx(minutes)


def test_gp2_gives_one_fix_for_each_trace(tmp_path):
    rows = [f'{trace},0,0.0,0.1,"{gga(minutes)}"' for trace, minutes in [(1, 30), (1, 31), (5, 36)]]
    (tmp_path / "a.GP2").write_text("\n".join([";Ver=1", "traces,odo_tick,pos(m),time_elapsed(s),GPS", *rows]))
    gps = header_of(dt1(tmp_path)).gps
    assert (gps.trace.tolist(), gps.lat_deg.tolist()) == ([0, 4], [-23.5, -23.6])


def test_trace_headers_give_fixes_only_where_they_hold_degrees(tmp_path):
    degrees = [(0, 0, 0), *((13 + 1e-6 * step, 46.2, 130) for step in range(5))]
    gps = header_of(dt1(tmp_path, positions=degrees)).gps
    assert (gps.trace[0], gps.lon_deg[0], gps.lat_deg[0], gps.height_m[0]) == (1, 13, 46.2, 130)
    assert header_of(dt1(tmp_path, positions=[(13 + 0.25 * step, 46.2, 130) for step in range(6)])).gps is None


def test_segy_intervals_are_picoseconds_and_the_window_is_shown(tmp_path):
    header = header_of(sgy(tmp_path))
    assert (header.sample_interval_ns, header.trace_spacing_m, header.gps, header.map_xy) == (0.4, None, None, None)
    assert "time window of 4 ns" in header.warnings[0]


@pytest.mark.parametrize(("system", "spacing_m"), [(1, 0.05), (2, 0.01524)])
def test_segy_distances_give_a_spacing_and_no_map_position(tmp_path, system, spacing_m):
    header = header_of(sgy(tmp_path, endian="little", x=range(0, 300, 50), scalar=-1000, system=system))
    assert (header.trace_spacing_m, header.map_xy) == (pytest.approx(spacing_m), None)


def test_segy_map_coordinates(tmp_path):
    header = header_of(sgy(tmp_path, x=range(50_000_000, 50_000_150, 25), y=[740_000_000] * 6, scalar=-100))
    assert header.map_xy[[0, 5]].tolist() == [[500_000, 7_400_000], [500_001.25, 7_400_000]]


@pytest.mark.parametrize(
    ("units", "scalar", "x", "y"),
    [(2, -100, -25_290_000, 8_460_000), (3, -10_000, -702_500, 235_000), (4, -100, -70_150_000, 23_300_000)],
)
def test_segy_angles_give_fixes(tmp_path, units, scalar, x, y):
    gps = header_of(sgy(tmp_path, x=[x] * 6, y=range(y, y + 6), scalar=scalar, units=units)).gps
    assert (gps.lon_deg[0], gps.lat_deg[0]) == pytest.approx((-70.25, 23.5))


BUILDERS = {"dzt": lambda folder: dzt(folder, RAMP.astype("<i4")), "rd3": rd3, "iprb": iprb, "dt1": dt1, "sgy": sgy}


@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
def test_a_cut_last_trace_is_left_out_with_a_warning(tmp_path, build):
    path = build(tmp_path)
    path.write_bytes(path.read_bytes()[:-3])
    (radargram,) = read_radar(path)
    np.testing.assert_array_equal(radargram.amplitudes[:, 2:], RAMP[:5, 2:])
    assert f"{path.name}: the last trace is cut short. The 5 whole traces are used." in radargram.header.warnings


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda folder: rd3(folder, extra="SAMPLES:99999"), "a.rd3: the file does not hold one whole trace"),
        (lambda folder: rd3(folder, extra="SAMPLES:7"), "a.rd3: its length does not fit"),
        (lambda folder: rd3(folder, extra="FREQUENCY:fast"), 'a.rad: FREQUENCY is "fast"'),
        (lambda folder: rd3(folder, "b.rd3"), "b.rd3: its header b.rad is missing"),
        (lambda folder: dt1(folder, extra="NUMBER OF PTS/TRC = 12"), "a.DT1: its traces do not have the 12 samples"),
        (lambda folder: folder / "gone.dzt", "gone.dzt: cannot be opened"),
    ],
)
def test_an_unusable_file_is_refused_with_its_cause(tmp_path, build, message):
    with pytest.raises(InputError, match=message):
        read_radar(build(tmp_path))


def test_an_unreadable_gps_file_does_not_cost_the_line(tmp_path):
    (tmp_path / "a.cor").mkdir()
    assert header_of(rd3(tmp_path)).warnings[0].startswith("a.cor: cannot be opened")


def test_a_project_gives_a_line_for_each_dt1_whatever_its_entries_are_called(tmp_path):
    path = gpz(tmp_path, ["Lineset/line1", "../../outside", "/etc/a<b>"])
    before = sorted(tmp_path.parent.rglob("*"))
    assert channel_names(path, "p") == ["p__.._outside", "p___etc_a_b_", "p_Lineset_line1"]
    assert [line.amplitudes.tolist() for line in read_radar(path)] == [RAMP.tolist()] * 3
    assert sorted(tmp_path.parent.rglob("*")) == before


def test_a_project_that_is_no_zip_or_a_bomb_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("gprmap.radar.formats.gpz.MOST_UNZIPPED_BYTES", 500)
    with pytest.raises(InputError, match="unzips to"):
        read_radar(gpz(tmp_path))
    (tmp_path / "a.gpz").write_bytes(b"not a zip")
    with pytest.raises(InputError, match="export the lines as DT1"):
        read_radar(tmp_path / "a.gpz")


def test_gprmax_output_gives_its_strongest_component_and_its_geometry(tmp_path):
    (tmp_path / "notes.out").write_text("not gprMax")
    path = gprmax(tmp_path)
    (radargram,) = read_radar(path)
    assert radargram.amplitudes.tolist() == RAMP.tolist()
    assert (
        radargram.header.sample_interval_ns,
        radargram.header.separation_m,
        radargram.header.trace_spacing_m,
    ) == pytest.approx((0.5, 0.04, 0.006))
    assert find_radar_files(tmp_path.iterdir()) == [path]


def test_a_header_that_claims_more_than_any_file_holds_is_refused_at_once(tmp_path):
    with pytest.raises(InputError, match="limit is 131,072"):
        read_radar(rd3(tmp_path, extra="SAMPLES:4000000000\n"))
    with h5py.File(gprmax(tmp_path), "a") as file:
        file["rxs/rx1"].create_dataset("Ey", (100_000, 1_000_000), "f4", chunks=True)
    with pytest.raises(InputError, match="limits for one file"):
        read_radar(tmp_path / "a.out")


def test_one_data_file_is_found_for_each_line():
    names = ["a.rd3", "A.RD7", "a.rad", "day2/a.rd3", "b.dzt.dzt", "._b.DZT", "c.gpr", "holes.csv"]
    assert find_radar_files(map(Path, names)) == [Path(name) for name in ("A.RD7", "b.dzt.dzt", "c.gpr", "day2/a.rd3")]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("build", [*BUILDERS.values(), gpz, gprmax], ids=[*BUILDERS, "gpz", "gprmax"])
def test_damage_gives_data_or_an_input_error(tmp_path, build):
    path = build(tmp_path)
    side_files = {
        ".dzt": ("a.dzg", f"$GSSIS,1,-1\n{gga(30)}\n"),
        ".dt1": ("a.gps", f"Trace #1 at position 0\n{gga(30)}\n"),
        ".rd3": ("a.cor", "1\t2023-05-30\t09:57:56\t33.5\tS\t70.25\tW\t12.5\tM\t4\n"),
    }
    if side_file := side_files.get(path.suffix.lower()):
        (tmp_path / side_file[0]).write_text(side_file[1])
    sound = {file: file.read_bytes() for file in sorted(tmp_path.iterdir())}
    # Most of what matters lies in the first bytes of a header.
    first = 3200 if path.suffix == ".sgy" else 0
    offsets = st.integers(first, first + 60) | st.integers(first, first + 2000)
    patches = st.lists(st.tuples(offsets, st.binary(min_size=1, max_size=4) | st.sampled_from([b"0", b"-", b"e999"])))

    @settings(derandomize=True, max_examples=80, deadline=None, database=None)
    @given(st.sampled_from(list(sound)), patches, st.none() | st.floats(0, 1))
    def check(victim, patches, kept_share):
        content = bytearray(sound[victim])
        for offset, patch in patches:
            start = offset % len(content)
            content[start : start + len(patch)] = patch
        victim.write_bytes(content if kept_share is None else content[: int(kept_share * len(content))])
        try:
            radargrams = read_radar(path)
        except InputError as error:
            assert str(error).startswith(path.stem)
            return
        finally:
            victim.write_bytes(sound[victim])
        for radargram in radargrams:
            assert radargram.amplitudes.shape == (radargram.header.n_traces, radargram.header.n_samples)
            assert np.isfinite(radargram.amplitudes).all()

    check()
