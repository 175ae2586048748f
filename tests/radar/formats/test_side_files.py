"""GPS logs, marks and header codes, on files that are built from the formats' descriptions."""

import numpy as np
import pytest
from radar_bytes import dt1, dzt, gga, header_of, rd3, sentence

SILENT = np.zeros((200, 10), "<u2")


@pytest.mark.parametrize(
    "row",
    [
        "{}\t2026-06-15\t10:15:00\t23.51\tS\t70.2625\tW\t30.5\tM\t0.8",
        "{}\t2026-06-15\t10:15:00\t23,51\tS\t70,2625\tW\t30,5\tM\t0,8",
        "{},2026-06-15,10:15:00,23.51,S,70.2625,W,30.5,M,0.8",
        "{},2026-06-15,10:15:00,23:30:36.000 S,70:15:45.000 W,30.50M,0.8",
        "{};2026-06-15;10:15:00;23°30'36\" S;70°15.75' W;30.5 M;0.8",
    ],
)
def test_every_way_of_writing_a_cor_row_gives_one_place(tmp_path, row):
    (tmp_path / "a.cor").write_text(f"{row.format(1)}\n{row.format(6)}\n", encoding="utf-8")
    gps = header_of(rd3(tmp_path)).gps
    assert (gps.lon_deg[0], gps.lat_deg[0], gps.height_m[0], gps.trace[-1]) == pytest.approx(
        (-70.2625, -23.51, 30.5, 5)
    )


def test_gns_sentences_give_heights_and_say_where_there_is_no_fix(tmp_path):
    log = [
        f"$GSSIS,{scan},0\n{sentence('GNRMC,120000,A,2330.0,S,07015.0,W,0,0,150626,,')}\n"
        + sentence(f"GNGNS,120000,2330.0,S,07015.0,W,{mode},12,0.8,1200.5,30.0,,")
        for scan, mode in ((0, "RR"), (100, "NN"), (199, "AN"))
    ]
    (tmp_path / "a.DZG").write_text("\n".join(log))
    gps = header_of(dzt(tmp_path, SILENT)).gps
    assert (gps.trace.tolist(), gps.height_m.tolist()) == ([0, 199], [1200.5] * 2)


def paused_header(folder, walked):
    """`walked` gives the true trace for each scan of the log."""
    log = [f"$GSSIS,{scan},0\n{gga(30 + 1e-4 * trace)}" for scan, trace in walked.items()]
    (folder / "a.DZG").write_text("\n".join(log))
    return header_of(dzt(folder, SILENT))


@pytest.mark.parametrize("pauses", [[(100, 150)], [(35, 80), (230, 120)]])
@pytest.mark.parametrize("is_logged", [True, False])
def test_a_pause_is_taken_out_of_the_gps_log(tmp_path, pauses, is_logged):
    scans = np.arange(0, 200 + sum(length for _, length in pauses), 5)
    if not is_logged:
        scans = scans[[not any(start < scan < start + length for start, length in pauses) for scan in scans]]
    traces = scans - sum(np.clip(scans - start, 0, length) for start, length in pauses)
    header = paused_header(tmp_path, dict(zip(scans, traces, strict=True)))
    true_trace = (-header.gps.lat_deg - 23.5) * 60 / 1e-4
    assert header.gps.trace == pytest.approx(true_trace, abs=5)  # one gap between fixes
    assert true_trace[-1] == pytest.approx(195)
    assert any("was paused" in warning for warning in header.warnings)


def test_a_log_that_is_too_long_and_has_no_pause_is_warned_of(tmp_path):
    header = paused_header(tmp_path, {scan: scan for scan in range(0, 300, 5)})
    assert any("cannot be found" in warning for warning in header.warnings)


def test_a_dzx_gives_the_users_marks_and_no_other_way_points(tmp_path):
    points = [(0, ""), (20, "<mark>User</mark>"), (50, "<mark>Distance</mark>"), (90, "<mark>Combo</mark>"), (199, "")]
    rows = "".join(f"<WayPt>\n<scan>{scan}</scan>\n{mark}</WayPt>\n" for scan, mark in points)
    (tmp_path / "a.DZX").write_text(f"<DZX><File><Profile>{rows}</Profile></File></DZX>")
    assert header_of(dzt(tmp_path, SILENT)).marks.tolist() == [20, 90]


def test_a_mrk_counts_its_traces_from_one(tmp_path):
    (tmp_path / "a.mrk").write_text("HEADER VERSION:100\n1 0 1\n4 0 1\n60 0 1\n")
    header = header_of(rd3(tmp_path))
    assert header.marks.tolist() == [0, 3]
    assert any("1 of its marks lie past the end" in warning for warning in header.warnings)


@pytest.mark.parametrize(
    ("code", "mhz"),
    [(b"350HS", 350), (b"50270S", 270), (b"D50300", 300), (b"D50800", 800), (b"5103A", 400), (b"9", None)],
)
def test_gssi_antenna_codes(tmp_path, code, mhz):
    assert header_of(dzt(tmp_path, SILENT, [code])).antenna_mhz == mhz


@pytest.mark.parametrize(("mode", "step", "spacing_m"), [("Free", 1, None), ("Free", 0.25, 0.25), ("Odometer", 1, 1)])
def test_a_free_running_step_of_one_only_counts_traces(tmp_path, mode, step, spacing_m):
    path = dt1(tmp_path, extra=f"POSITION UNITS = m\nTRIGGER MODE = {mode}\n")
    (tmp_path / "a.HD").write_text((tmp_path / "a.HD").read_text().replace("0.25", str(step)))
    assert header_of(path).trace_spacing_m == spacing_m
