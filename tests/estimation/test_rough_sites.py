"""The top layer of the simulated trial sites. The bounds are the targets that were set for them."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

from gprmap.core.work import Workers
from gprmap.estimation.ground import estimate_ground
from gprmap.geostats.estimate import rms
from gprmap.horizons.evidence import gather_evidence
from gprmap.horizons.tracking import track_interfaces
from gprmap.inputs.lines.stations import lay_stations
from gprmap.survey.reading import read_survey


@pytest.mark.parametrize(("site", "by_drilling", "most_ratio"), [("dump", 0.0184, 0.88), ("aquifer", 0.0253, 0.75)])
def test_the_radar_beats_drilling_with_honest_error_bars(shared, site, by_drilling, most_ratio):
    survey = read_survey(shared / "trial" / site / "survey", None, Workers())
    stations = lay_stations(survey.lines, None)
    tracking = track_interfaces(survey, stations, Workers())
    top = estimate_ground(survey, gather_evidence(survey, stations, tracking.echoes), tracking, {}, Workers()).layers[0]
    truth = pd.read_csv(shared / "trial" / site / "truth" / "stations.csv").query("layer == 1")
    rows = KDTree(stations.points_m).query(truth[["x", "y"]])[1]
    assert rms(top.water_content.mean[rows] - truth.water_content) < most_ratio * by_drilling
    assert rms(np.log(top.permittivity.mean[rows] / truth.permittivity)) < 0.12
    for estimate, true in ((top.water_content, truth.water_content), (top.bottom_m, truth.bottom_m)):
        assert 0.82 < np.mean(np.abs(estimate.mean[rows] - true) < 1.645 * estimate.sd[rows]) < 0.97
