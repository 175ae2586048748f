"""Write a rough simulated site and its truth. It takes a few minutes, and needs the C compiler cc."""

import argparse
import logging
import sys
from pathlib import Path

from rough_sites import DESIGNS, CompilerError, make_site


def main() -> None:
    """Make the site that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=DESIGNS, help="the kind of ground")
    parser.add_argument("seed", type=int, help="the same seed gives the same site")
    parser.add_argument("site", type=Path, help="the folder to write")
    arguments = parser.parse_args()
    if arguments.seed < 0:
        parser.error(f"The seed is {arguments.seed}. Choose a whole number from 0 up.")
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    try:
        make_site(DESIGNS[arguments.kind], arguments.seed, arguments.site)
    except CompilerError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
