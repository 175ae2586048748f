"""Every water model's errors on each soil of a run."""

from collections.abc import Mapping
from typing import Any

from gprmap.calibration.choice import Calibration
from gprmap.calibration.comparison import compare_models, validate
from gprmap.core.work import Workers
from gprmap.estimation.moisture.logged_layers import Ties


def water_model_tables(ties: Ties | None, saved: Mapping[str, Calibration], workers: Workers) -> dict[str, Any]:
    """The tables of summary.json, by soil.

    Args:
        ties: Gives each soil's pairs of permittivity and water content. None where there are no logs.
        saved: Calibrations from another survey. Where one was used, its errors at this site's holes are given too.
        workers: Each soil is a task.
    """
    paired = {soil: pairs for soil, pairs in ties.pairs.items() if len(pairs.hole)} if ties else {}
    # The searches find the least-squares cubic again, so a run does not repeat them for each fold.
    compared = workers.map("Comparing water models", compare_models, [(pairs, False) for pairs in paired.values()])
    return {
        soil: table | ({"chosen": "saved", "saved": validate(saved[soil], pairs)} if soil in saved else {})
        for (soil, pairs), table in zip(paired.items(), compared, strict=True)
    }
