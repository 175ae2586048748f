"""The zones of page one, on a map whose errors are known."""

from types import SimpleNamespace

import numpy as np
import pytest

from gprmap.geostats.estimate import Estimate
from gprmap.layers.layer import Basis
from gprmap.mapping.grid import Grid
from gprmap.mapping.headlines import layer_headlines


class FewStations(SimpleNamespace):
    def __len__(self):
        return len(self.line)


@pytest.mark.parametrize(("own_sd", "is_distinct"), [(0.005, True), (0.03, False)])
def test_an_error_that_the_whole_map_shares_does_not_hide_a_zone(own_sd, is_distinct):
    """The driest tenth is 0.03 under the mean. That is six of the smaller own errors, and one of the larger."""
    level_sd, ones = 0.035, np.ones((20, 20))
    cells = {
        "water_content_layer1": Estimate(ones * np.linspace(0.067, 0.133, 20), ones * np.hypot(level_sd, own_sd)),
        "bottom_layer1": Estimate(2 * ones, 0 * ones),
    }
    maps = [SimpleNamespace(subject=SimpleNamespace(name=name), cells=raster) for name, raster in cells.items()]
    stations = FewStations(line=np.zeros(2), distance_m=np.zeros(2), points_m=np.zeros((2, 2)), spacing_m=10.0)
    layer = SimpleNamespace(
        basis=Basis.HOLES, soil="sand", sampling_sd=0.0, calibration=SimpleNamespace(level_sd=level_sd)
    )
    (headline,) = layer_headlines(SimpleNamespace(stations=stations), [layer], Grid(0, 20, 1, 0, ones > 0), maps)
    assert headline.water_content - headline.driest.water_content == pytest.approx(0.03, abs=0.002)
    assert headline.driest.water_content_sd > level_sd
    assert headline.driest.is_distinct == is_distinct
