"""Simulate the site that speed is measured on: speed_site.py FOLDER."""

import sys
from pathlib import Path

from gprmap import SiteDesign, simulate

SAMPLES, SAMPLE_INTERVAL_NS = 512, 0.36
# A day's work with a 100 MHz antenna: four MALÅ lines of 1,801 traces, and 72 holes.
DESIGN = SiteDesign(
    seed=1,
    thickness_m=(3.0, 2.2),
    lines=4,
    cross_lines=0,
    line_length_m=900,
    line_spacing_m=200,
    hole_spacing_m=50,
    trace_spacing_m=0.5,
    sample_interval_ns=SAMPLE_INTERVAL_NS,
    window_ns=SAMPLES * SAMPLE_INTERVAL_NS,
)

if __name__ == "__main__":
    simulate(Path(sys.argv[1]), DESIGN)
