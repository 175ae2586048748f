"""Score a results folder against the truth of a simulated site, by layer or by depth slice."""

import argparse
import json
from pathlib import Path

from scorers import score_layers, score_slices


def main() -> None:
    """Print the scores that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, help="the folder that holds survey/ and truth/")
    parser.add_argument("results", type=Path, help="the folder that gprmap run wrote")
    parser.add_argument("--slices", action="store_true", help="score by depth slice, not by layer (rough sites only)")
    parser.add_argument("--json", action="store_true", help="print JSON with all digits, not a table")
    arguments = parser.parse_args()
    site, results = arguments.site, arguments.results
    if not (site / "truth" / "site.json").exists():
        parser.error(f"{site} has no truth/site.json. Name the folder of a simulated site, above its survey folder.")
    if not (results / "survey.gpkg").exists():
        parser.error(f"{results} has no survey.gpkg. Name the folder that gprmap run wrote.")
    if arguments.slices and not (site / "truth" / "slices.csv").exists():
        parser.error(f"{site} has no truth/slices.csv, which only rough sites have. Leave out --slices.")
    scores = (score_slices if arguments.slices else score_layers)(site, results)
    print(json.dumps(scores.to_dict("index")) if arguments.json else scores.T.round(4).to_string())


if __name__ == "__main__":
    main()
