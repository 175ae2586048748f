"""The sites from gprmap's own simulator that accuracy is measured on."""

from dataclasses import replace
from pathlib import Path

from gprmap import SiteDesign, simulate

SITES = {
    "mine": SiteDesign(seed=11),
    "hilly": SiteDesign(seed=12, relief_m=0.8, thickness_m=(3.2, 1.6), radar_format="pulseekko"),
    "flat": SiteDesign(seed=13, relief_m=0.02, soils=("loess", "gravel"), lat_deg=-23.4, lon_deg=148.2),
    "draped": SiteDesign(seed=14, relief_m=3.0, relief_range_m=150, drape=1.0, soils=("sand", "loam")),
    "8 holes": SiteDesign(seed=15, cross_lines=0, hole_spacing_m=150, radar_format="impulseradar"),
    "80 holes": SiteDesign(seed=16, cross_lines=0, line_length_m=500, hole_spacing_m=25, trace_spacing_m=0.8),
    "one layer": SiteDesign(seed=17, soils=("loess",), hole_spacing_m=70, lat_deg=-31.0, lon_deg=-64.2),
    "three layers": SiteDesign(seed=18, soils=("sand", "silt", "gravel"), thickness_m=(2.2, 1.3, 1.6)),
    "fading": SiteDesign(seed=19, fading_layer=2),
    "pinching": SiteDesign(seed=20, pinching_layer=2),
    "short holes": SiteDesign(seed=21, holes_reach_rock=False),
    "50 MHz": SiteDesign(
        seed=22, antenna_mhz=50, line_length_m=500, line_spacing_m=80, hole_spacing_m=80, relief_m=0.6,
    ),
    "250 MHz": SiteDesign(
        seed=23, antenna_mhz=250, soils=("sand", "loam"), lines=3, line_length_m=160, line_spacing_m=30,
        hole_spacing_m=25, relief_m=0.2, thickness_range_m=50, water_content_range_m=40, radar_format="gssi",
    ),
    "500 MHz": SiteDesign(
        seed=24, antenna_mhz=500, soils=("gravel", "silt"), lines=3, line_length_m=80, line_spacing_m=15,
        hole_spacing_m=12, relief_m=0.08, relief_range_m=25, thickness_range_m=25, water_content_range_m=25,
    ),
    "noisy": SiteDesign(seed=25, noise=0.006, thickness_variation=0.25, thickness_range_m=50, radar_format="segy"),
}  # fmt: skip


def written_site(parent: Path, name: str, seed_offset: int) -> Path:
    """The folder of a site, which is simulated unless it is already there.

    Args:
        parent: The folder that holds the sites of one draw.
        name: A key of `SITES`.
        seed_offset: What this draw adds to the design's seed.
    """
    folder = parent / name.replace(" ", "_")
    if not (folder / "truth" / "site.json").exists():
        simulate(folder, replace(SITES[name], seed=SITES[name].seed + seed_offset))
    return folder
