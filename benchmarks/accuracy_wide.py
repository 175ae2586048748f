"""What a second separation adds on the rough sites, for docs/accuracy.md. It takes the sites of accuracy_rough.py."""

import argparse
import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from rough_sites import DESIGNS, make_site
from running import on_every_core, variant_of
from scorers import score_layers

import gprmap
from gprmap.radar.formats import read_channel, write_radar
from gprmap.radar.radargram import GpsFixes, Radargram

COLUMNS = {
    "water_rmse": "Water RMSE",
    "water_ratio": "Water ratio",
    "water_within_90": "Within 90%",
    "depth_share": "Depth error",
    "bottom_within_90": "Within 90%",
    "map_ratio": "Map ratio",
    "lower_ratio": "Water ratio below",
}
AS_RECORDED, NO_HOLES = "as recorded", "no holes"


def traces_of(radargram: Radargram, kept: slice) -> Radargram:
    """Only the `kept` traces of a `radargram`, in that order, each with its position."""
    header, trace = radargram.header, np.arange(radargram.header.n_traces)[kept]
    assert header.gps is not None and header.trace_spacing_m is not None
    places = (
        np.interp(trace, header.gps.trace, part)
        for part in (header.gps.lon_deg, header.gps.lat_deg, header.gps.height_m)
    )
    spacing_m, fixes = header.trace_spacing_m * abs(kept.step or 1), GpsFixes(np.arange(len(trace)), *places)
    return Radargram(
        replace(header, n_traces=len(trace), trace_spacing_m=spacing_m, gps=fixes), radargram.amplitudes[kept]
    )


def coarser(radargram: Radargram) -> Radargram:
    """Every other trace of a `radargram`, and every other sample."""
    thinned = traces_of(radargram, slice(None, None, 2))
    amplitudes, interval_ns = thinned.amplitudes[:, ::2], 2 * thinned.header.sample_interval_ns
    return Radargram(replace(thinned.header, n_samples=amplitudes.shape[1], sample_interval_ns=interval_ns), amplitudes)


def noise(radargram: Radargram) -> Radargram:
    """A `radargram` with white noise in place of its traces."""
    return replace(radargram, amplitudes=np.random.default_rng(0).normal(0, 1000, radargram.amplitudes.shape))


CHANGES: dict[str, Callable[[Radargram], Radargram]] = {
    "reversed": lambda radargram: traces_of(radargram, slice(None, None, -1)),
    "coarser": coarser,
    "half": lambda radargram: traces_of(radargram, slice(radargram.header.n_traces // 2)),
    "noise": noise,
}


def scores_of(parent: Path, kind: str, seed: int, case: str) -> pd.DataFrame:
    """The top layer's scores, with the wide lines copied into the survey.

    Args:
        parent: The folder that keeps the sites and their results.
        kind, seed: Of the site.
        case: AS_RECORDED, NO_HOLES, or a key of CHANGES.
    """
    site = parent / f"{kind}_{seed}"
    survey = variant_of(site, "wide_" + case.replace(" ", "_")) / "survey"
    shutil.copytree(site / "wide", survey / "wide", dirs_exist_ok=True)
    for path in (survey / "wide").glob("*.rd3") if case in CHANGES else []:
        write_radar(path, CHANGES[case](read_channel(path, 0)))
    for table in survey.glob("*.csv") if case == NO_HOLES else []:
        table.unlink()
    top, *lower = score_layers(site, gprmap.run(survey, out=survey.parent / "results", gis_only=True).folder).to_dict(
        "records"
    )
    depth_m = pd.read_csv(site / "truth" / "stations.csv").query("layer == 1").bottom_m.mean()
    lower_ratio = lower[0]["water_ratio"] if lower and case != NO_HOLES else np.nan
    return pd.DataFrame([top]).assign(
        depth_share=top["bottom_rmse"] / depth_m, lower_ratio=lower_ratio, kind=kind, seed=seed, case=case
    )


def main() -> None:
    """Score the sites that the command line asks for. The first seed also gets the changed wide lines."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="keeps the sites and their results")
    parser.add_argument("--kinds", nargs="+", choices=DESIGNS, default=list(DESIGNS), help="default: all")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1], help="default: 1")
    arguments = parser.parse_args()
    sites = [(kind, seed) for kind in dict.fromkeys(arguments.kinds) for seed in dict.fromkeys(arguments.seeds)]
    for kind, seed in sites:
        if not (arguments.folder / f"{kind}_{seed}" / "truth" / "site.json").exists():
            make_site(DESIGNS[kind], seed, arguments.folder / f"{kind}_{seed}")
    cases = [(kind, seed, case) for case in (AS_RECORDED, NO_HOLES) for kind, seed in sites]
    cases += [(kind, seed, case) for kind, seed in sites for case in CHANGES if seed == arguments.seeds[0]]
    table = on_every_core(scores_of, [(arguments.folder, *case) for case in cases])
    print("| Site | Seed | Case |", " | ".join(COLUMNS.values()), "|\n|---|---:|---|" + "---:|" * len(COLUMNS))
    for row in table.to_dict("records"):
        cells = " | ".join(f"{row[key]:.{4 if key == 'water_rmse' else 2}f}" for key in COLUMNS).replace("nan", "–")
        print(f"| {row['kind']} | {row['seed']} | {row['case']} | {cells} |")


if __name__ == "__main__":
    main()
