"""Our speed beside the peers', on the same work: speed.py SITE WORK_FOLDER.

SITE holds `survey`, with MALÅ lines, and `truth`. Each time is the median of rounds in which the two take turns.
"""

import io
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from impdar.lib.load.load_ramac import load_ramac
from measuring import GPRMAP, run_survey, timed
from pykrige.ok import OrdinaryKriging
from scipy.optimize import curve_fit
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from gprmap.core.arrays import Floats
from gprmap.geostats.covariance import Covariance, fit_covariance
from gprmap.geostats.estimate import Estimate, rms
from gprmap.geostats.kriging import krige
from gprmap.inputs.lines.line import recorded
from gprmap.radar.formats import read_channel
from gprmap.radar.processing.filters import bandpass, remove_background
from gprmap.radar.processing.picture import migrate
from gprmap.radar.profile import Antenna, Profile

ROUNDS = 3
BAND, VELOCITY_M_NS = (0.25, 2.5), 0.1
BACKGROUND_TRACES = 100  # ImpDAR's default of 1,000 would take it three times as long
CHECKED_TRACES = 300
CELLS_A_SIDE = 300
HEADER_ROWS = {"SAMPLES": 0, "FREQUENCY": 1, "LAST TRACE": 22}  # where ImpDAR looks for them


def filtered_line(path: Path) -> Profile:
    """A line as gprmap reads it, after the band-pass and background removal.

    Args:
        path: The line's .rd3 file.
    """
    radargram = read_channel(path, 0)
    header = radargram.header
    if header.antenna_mhz is None or header.trace_spacing_m is None:
        sys.exit(f"The header of {path} lacks the antenna's frequency or the trace spacing. Choose another site.")
    antenna, distance_m = Antenna(header.antenna_mhz, 0.0), np.arange(header.n_traces) * header.trace_spacing_m
    profile = recorded(radargram.amplitudes, distance_m, header.sample_interval_ns, antenna)
    return remove_background(bandpass(profile, (BAND[0] * header.antenna_mhz, BAND[1] * header.antenna_mhz)))


def gprmap_line(path: Path) -> None:
    """Read, filter and migrate a line with gprmap.

    Args:
        path: The line's .rd3 file.
    """
    migrate(filtered_line(path), VELOCITY_M_NS)


def impdar_line(path: Path, like: Profile) -> None:
    """Read, filter and migrate a line with ImpDAR.

    Args:
        path: The .rd3 file that `copy_for_impdar` made.
        like: The line as gprmap reads it, for its trace spacing and antenna.
    """
    with redirect_stdout(io.StringIO()):
        data = load_ramac(str(path))
        data.data, data.trace_int = data.data.astype(float), np.full(data.tnum, like.spacing_m)
        data.vertical_band_pass(*np.multiply(BAND, like.antenna.frequency_mhz))
        data.adaptivehfilt(BACKGROUND_TRACES)
        data.migrate("stolt", vel=VELOCITY_M_NS * 1e9, htaper=1, vtaper=1)


def agreement(path: Path, copy: Path) -> str:
    """In words, whether the two programs read the same samples, and how well their migrations correlate.

    The filters differ by design, so both migrate the same traces. ImpDAR's are padded, as it does not do that.

    Args:
        path: The line's .rd3 file.
        copy: The same line from `copy_for_impdar`.
    """
    filtered = filtered_line(path)
    part = replace(filtered, amplitudes=filtered.amplitudes[:CHECKED_TRACES])
    with redirect_stdout(io.StringIO()):
        data = load_ramac(str(copy))
        is_same = np.array_equal(data.data.T, read_channel(path, 0).amplitudes)
        data.data = np.pad(part.amplitudes.T.astype(float), ((0, 7 * data.snum), (0, 0)))
        (data.snum, data.tnum), data.trace_int = data.data.shape, np.full(CHECKED_TRACES, part.spacing_m)
        data.migrate("stolt", vel=VELOCITY_M_NS * 1e9, htaper=1, vtaper=1)
    inside = np.s_[30:-30, len(part.time_ns) // 5 : len(part.time_ns) * 9 // 10]
    images = (data.data.T, migrate(part, VELOCITY_M_NS).amplitudes, part.amplitudes)
    _, migrated, plain = np.corrcoef([(image[inside] / image[inside].std(axis=0)).ravel() for image in images])[0]
    return f"{'same' if is_same else 'DIFFERENT'} samples; correlation {migrated:.2f} ({plain:.2f} unmigrated)"


def copy_for_impdar(path: Path, folder: Path) -> Path:
    """The path of a copy of a line, whose header has its keys in the rows where ImpDAR looks for them.

    Args:
        path: The line's .rd3 file.
        folder: Where to put the copy.
    """
    keys = dict(row.split(":", 1) for row in path.with_suffix(".rad").read_text().splitlines())
    rows = {row: f"{key}:{keys[key]}" for key, row in HEADER_ROWS.items()}
    (folder / f"{path.stem}.rad").write_text("\n".join(rows.get(row, "TIME INTERVAL: 1") for row in range(23)))
    shutil.copy(path.with_suffix(".cor"), folder)
    return Path(shutil.copy(path, folder))


def lines_and_site(survey: Path, work: Path) -> None:
    """Print the times for one line and for the whole run, beside ImpDAR's.

    Args:
        survey: The survey folder, with MALÅ lines.
        work: The folder for copies and results.
    """
    paths = sorted(survey.rglob("*.rd3"))
    copies, ours = [copy_for_impdar(path, work) for path in paths], filtered_line(paths[0])
    run_survey(survey, work / "results")  # fills the antenna's catalogue cache, as a user's first run does
    rounds = []
    for _ in range(ROUNDS):
        with threadpool_limits(1):
            gprmap_s = sum(timed(partial(gprmap_line, path))[0] for path in paths)
            peer_s = sum(timed(partial(impdar_line, path, ours))[0] for path in copies)
        cost = run_survey(survey, work / "results")
        layers_s = run_survey(survey, work / "layers", "--gis-only").seconds
        rounds.append([gprmap_s, peer_s, cost.seconds, cost.peak_gib, layers_s])
    gprmap_s, peer_s, site_s, peak_gib, layers_s = np.median(rounds, axis=0)
    row("One line", gprmap_s / len(paths), "ImpDAR", peer_s / len(paths), agreement(paths[0], copies[0]))
    row("The whole site", site_s, f"ImpDAR, {len(paths)} lines only", peer_s, f"{peak_gib:.1f} GiB")
    row("Its GIS layers only", layers_s, "The same", peer_s)


def kriging(truth: Path) -> None:
    """Print the time to krige the top layer's true water content to a grid, beside PyKrige's.

    Args:
        truth: The folder that holds stations.csv.
    """
    table = pd.read_csv(truth / "stations.csv").query("layer == 1")
    points_m, values = table[["x", "y"]].to_numpy(), table.water_content.to_numpy()
    axes_m = np.linspace(points_m.min(axis=0), points_m.max(axis=0), CELLS_A_SIDE).T
    cells_m = np.stack(np.meshgrid(*axes_m), axis=-1).reshape(-1, 2)
    covariance, lag_m = fit_covariance(points_m, values), np.linspace(0, np.ptp(axes_m[0]) / 2, 200)
    # PyKrige's C back end takes only its own variograms.
    sill, range_m = curve_fit(
        lambda h, sill, a: sill * (1 - np.exp(-3 * h / a)),
        lag_m,
        covariance.variance - covariance(lag_m),
        [covariance.variance, covariance.long_range_m],
    )[0]
    peer = OrdinaryKriging(*points_m.T, values, "exponential", [sill + covariance.nugget, range_m, covariance.nugget])
    data, rounds = Estimate(values, np.zeros(len(values))), []
    with threadpool_limits(1):
        for _ in range(ROUNDS):
            gprmap_s, ours = timed(lambda: krige(points_m, data, covariance, cells_m))
            peer_s, _ = timed(lambda: peer.execute("grid", *axes_m, backend="C", n_closest_points=64))
            rounds.append([gprmap_s, peer_s])
    exact = exact_kriging(points_m, values, covariance, cells_m)
    miss = ((ours.mean - exact.mean) / exact.sd).reshape(CELLS_A_SIDE, -1)
    seam = max(np.abs(np.diff(miss, axis=axis)).mean(axis=1 - axis).max() for axis in (0, 1))
    check = f"{rms(miss):.1%} of an sd from exact; sd within {rms(ours.sd / exact.sd - 1):.1%}; worst seam {seam:.1%}"
    gprmap_s, peer_s = np.median(rounds, axis=0)
    row(f"Kriging {len(values):,} points to {len(cells_m):,} cells", gprmap_s, "PyKrige, C, nearest 64", peer_s, check)


def exact_kriging(points_m: Floats, values: Floats, covariance: Covariance, targets_m: Floats) -> Estimate:
    """The mean and sd at each target, from the textbook system with a Lagrange multiplier and every point.

    Args:
        points_m: The positions of the data, shaped (point, 2).
        values: The data, shaped (point,).
        covariance: Their covariance and nugget.
        targets_m: The positions to estimate, shaped (target, 2).
    """
    matrix = covariance(cdist(points_m, points_m)) + covariance.nugget * np.eye(len(values))
    matrix = np.pad(matrix / covariance.variance, (0, 1), constant_values=1)
    matrix[-1, -1] = 0
    inverse, parts = np.linalg.inv(matrix), []
    for part_m in np.array_split(targets_m, 50):
        right = np.vstack([covariance(cdist(points_m, part_m)) / covariance.variance, np.ones(len(part_m))])
        weights = inverse @ right
        parts.append([values @ weights[:-1], np.sqrt(covariance.variance * (1 - np.sum(weights * right, axis=0)))])
    return Estimate(*np.hstack(parts))


def help_text() -> None:
    """Print the time that `gprmap --help` takes."""
    times = [timed(lambda: subprocess.run([*GPRMAP, "--help"], capture_output=True, check=True))[0] for _ in range(15)]
    row("`gprmap --help`", np.median(times))


def row(work: str, gprmap_s: float, peer: str = "", peer_s: float = 0, check: str = "") -> None:
    """Print one row of the table.

    Args:
        work: What was timed.
        gprmap_s: The time that gprmap took.
        peer: The other program's name, if there is one.
        peer_s: The time that it took.
        check: How well the two agree.
    """
    beside = f"{peer}: {peer_s:.3g} s | {gprmap_s / peer_s:.2g}" if peer else " | "
    print(f"| {work} | {gprmap_s:.3g} s | {beside} | {check} |", flush=True)


if __name__ == "__main__":
    site, work = map(Path, sys.argv[1:])
    work.mkdir(parents=True, exist_ok=True)
    print("| Work | gprmap | Peer | Share of its time | Check |\n|---|---|---|---|---|")
    lines_and_site(site / "survey", work)
    kriging(site / "truth")
    help_text()
