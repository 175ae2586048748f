"""Reading a simulated site: its truth, and what its holes say about each layer and depth slice."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Transformer

DEPTHS_PER_SLICE = 21  # about ten for each sample in a slice, so the mean follows the interpolated profile


def site_crs(site: Path) -> str:
    """The coordinate system of the truth's `x` and `y`.

    Args:
        site: The folder that holds `survey` and `truth`.
    """
    return json.loads((site / "truth" / "site.json").read_text(encoding="utf-8"))["crs"]


def drilled_layers(site: Path) -> pd.DataFrame:
    """A row for each hole and layer, with `x`, `y`, `bottom_m` and the mean `water_content` of its samples.

    A sample that lies exactly on a logged boundary belongs to neither layer.

    Args:
        site: The folder that holds `survey` and `truth`.
    """
    logs = pd.read_csv(site / "survey" / "layers.csv")
    logs["layer"] = logs.groupby("hole").cumcount() + 1
    inside = _samples(site).merge(logs, on="hole").query("top_m < depth_m < bottom_m")
    water = inside.groupby(["hole", "layer"], as_index=False).water_content.mean()
    return logs.merge(water, how="left").merge(_holes(site))


def drilled_slice(site: Path, top_m: float, bottom_m: float) -> pd.DataFrame:
    """A row for each sampled hole, with `x`, `y` and the mean `water_content` over a depth slice.

    The samples of a hole are interpolated linearly in depth. The first and the last hold above and below them.

    Args:
        site: The folder that holds `survey` and `truth`.
        top_m: The depth of the top of the slice.
        bottom_m: The depth of its bottom.
    """
    depths_m = np.linspace(top_m, bottom_m, DEPTHS_PER_SLICE)
    means = {
        hole: np.interp(depths_m, samples.depth_m, samples.water_content).mean()
        for hole, samples in _samples(site).sort_values("depth_m", kind="stable").groupby("hole")
    }
    holes = _holes(site)
    return holes.assign(water_content=holes.hole.map(means)).dropna(subset="water_content")


def _holes(site: Path) -> pd.DataFrame:
    holes = pd.read_csv(site / "survey" / "holes.csv")
    x_m, y_m = Transformer.from_crs("EPSG:4326", site_crs(site), always_xy=True).transform(holes.lon, holes.lat)
    return holes.assign(x=x_m, y=y_m)


def _samples(site: Path) -> pd.DataFrame:
    samples = pd.read_csv(site / "survey" / "samples.csv")
    if "water_content" not in samples:
        # A gram of water fills a cubic centimetre.
        samples["water_content"] = (samples.wet_g - samples.dry_g) / samples.volume_cm3
    return samples
