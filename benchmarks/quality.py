"""How often a pick is right, against its stated quality: quality.py SITE…

A SITE holds `survey` and `truth`. Each is tracked with its logs, without them, and with noise in place of its
first line's echoes. Random lines are added, half of which have no reflector.
"""

import shutil
import sys
import tempfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from uuid import uuid4

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from random_lines import picks_on_random_lines
from running import on_every_core
from scipy.ndimage import gaussian_filter1d

from gprmap.core.work import Workers
from gprmap.estimation.moisture.logged_layers import tie_to_holes
from gprmap.horizons.evidence import gather_evidence
from gprmap.horizons.tracking import track_interfaces
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.stations import Stations, lay_stations
from gprmap.radar.processing.onsets import onsets_ns
from gprmap.radar.profile import Profile
from gprmap.survey.reading import read_survey
from gprmap.survey.survey import Survey

LIGHT_SPEED_M_NS = 0.299792458
RANDOM_PAIRS = 200
RIGHT_PERIODS = 0.5  # a pick farther than this from the true time is on another lobe
MOST_SHIFT_PERIODS = 0.75  # for a whole layer: a water table echoes from its fringe, and time zero has an error
EDGES = [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1]
FIRST_ARRIVAL_PERIODS = 2.5


class NoisyLine(Line):
    """A line whose first arrivals are kept, and whose echoes are replaced by noise."""

    def raw(self) -> Profile:
        """The noise is as strong as the late record, and is smoothed over three traces, as some radars do."""
        profile = super().raw()
        late = profile.amplitudes[:, -profile.amplitudes.shape[1] // 8 :]
        noise = gaussian_filter1d(np.random.default_rng(len(late)).normal(size=profile.amplitudes.shape), 0.7, axis=0)
        since_periods = (profile.time_ns - np.median(onsets_ns(profile))) / self.antenna.period_ns
        kept = np.clip(FIRST_ARRIVAL_PERIODS - since_periods, 0, 1)
        level = np.median(late)
        amplitudes = kept * (profile.amplitudes - level) + noise * np.median(late.std(axis=1)) / noise.std()
        return replace(profile, amplitudes=amplitudes.astype(np.float32))


def true_times_ns(site: Path, survey: Survey, stations: Stations) -> NDArray[np.float64]:
    """t = √(t₀² + (s/v)²) to each true bottom, with v the RMS velocity. It is shaped (station, layer).

    Args:
        site: Holds the truth.
        survey, stations: Where the times are wanted.
    """
    truth = pd.read_csv(site / "truth" / "stations.csv")
    bottom_m, index = np.zeros((2, len(stations), truth.layer.max()))
    for (name, layer), rows in truth.groupby(["line", "layer"]):
        on_line = stations.by_line[[line.name for line in survey.lines].index(name)]
        for values, column in ((bottom_m, rows.bottom_m), (index, rows.permittivity.fillna(9) ** 0.5)):
            values[on_line, layer - 1] = np.interp(stations.distance_m[on_line], rows.distance_m, column)
    within_ns = 2 * np.diff(bottom_m, axis=1, prepend=0) * index / LIGHT_SPEED_M_NS
    vertical_ns = np.cumsum(within_ns, axis=1)
    squared_m_ns = np.cumsum(within_ns * (LIGHT_SPEED_M_NS / index) ** 2, axis=1) / vertical_ns
    return np.sqrt(vertical_ns**2 + stations.separation_m[:, None] ** 2 / squared_m_ns)


def picks_of(site: Path) -> pd.DataFrame:
    """A row for each pick of the `site`, with its quality, and whether it is right."""
    with tempfile.TemporaryDirectory() as work:
        bare = shutil.copytree(site / "survey", Path(work, "survey"), ignore=shutil.ignore_patterns("*.csv", "results"))
        tables = []
        for logs, folder in (("with logs", site / "survey"), ("no logs", bare)):
            survey = read_survey(folder, None, Workers())
            first = replace(NoisyLine(**vars(survey.lines[0])), stamp=uuid4().hex)
            with_noise = _picks(site, replace(survey, lines=(first, *survey.lines[1:]))).query("line == 0")
            tables.append(_picks(site, survey).assign(case=f"Sites, {logs}"))
            tables.append(with_noise.assign(case=f"A line of noise, {logs}", is_right=False))
    return pd.concat(tables)


def _picks(site: Path, survey: Survey) -> pd.DataFrame:
    stations = lay_stations(survey.lines, None)
    echoes, true_ns = track_interfaces(survey, stations, Workers()).echoes, true_times_ns(site, survey, stations)
    ties = tie_to_holes(gather_evidence(survey, stations, echoes), {}).layers if survey.holes.strata.soils else None
    tables = []
    for layer, twt_ns in enumerate(echoes.twt_ns.T):
        if ties and not ties[layer].has_echo:
            continue
        quality = ties[layer].quality if ties else echoes.quality[:, layer]
        # With no logs a layer has no name, so any true interface will do.
        misses = (twt_ns[:, None] - (true_ns[:, [layer]] if ties else true_ns)) / stations.period_ns[:, None]
        miss = np.take_along_axis(misses, np.argmin(np.abs(misses), axis=1)[:, None], axis=1)[:, 0]
        is_near = np.abs(miss) < 2 * MOST_SHIFT_PERIODS
        shift = np.clip(np.median(miss[is_near]), -MOST_SHIFT_PERIODS, MOST_SHIFT_PERIODS) if is_near.any() else 0
        is_right = np.abs(miss - shift) < RIGHT_PERIODS
        table = pd.DataFrame({"line": stations.line, "quality": quality, "is_right": is_right})
        tables.append(table[np.isfinite(twt_ns)])
    return pd.concat([pd.DataFrame({"line": [], "quality": [], "is_right": np.zeros(0, bool)}), *tables])


def main(sites: list[Path]) -> None:
    """Print the table of docs/tracking.md, for all the `sites` together."""
    picks = on_every_core(picks_of, [(site,) for site in sites])
    picks = pd.concat([picks, on_every_core(picks_on_random_lines, [(seed,) for seed in range(RANDOM_PAIRS)])])
    picks["band"] = pd.cut(picks.quality.to_numpy(float), EDGES, include_lowest=True, labels=False)
    print("| Case | Picks |", " | ".join(f"{low:g} to {high:g}" for low, high in pairwise(EDGES)), "|")
    print("|---|" + "---:|" * len(EDGES))
    for case, rows in picks.groupby("case"):
        bands = [rows[rows.band == band] for band in range(len(EDGES) - 1)]
        cells = [f"{band.is_right.mean():.2f} ({len(band) / len(rows):.0%})" if len(band) else "" for band in bands]
        print(f"| {case} | {len(rows):,} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])
