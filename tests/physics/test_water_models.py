import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from gprmap.calibration.choice import roth_calibration
from gprmap.physics import water_models

TOPP_PERMITTIVITY, TOPP_WATER = np.array([4.0, 10.0, 25.0]), np.array([0.0553, 0.1883, 0.4004])


def test_topp_gives_the_check_values():
    assert water_models.topp_water_content(TOPP_PERMITTIVITY) == pytest.approx(TOPP_WATER, abs=5e-5)


def test_topp_is_inverted_to_the_check_values():
    # The water contents are rounded to four decimals.
    assert water_models.topp_index(TOPP_WATER) ** 2 == pytest.approx(TOPP_PERMITTIVITY, abs=0.01)


@pytest.mark.parametrize(
    ("porosity", "grains", "water", "index"),
    [
        (0.444, 1.15, 0.27, 3.51),
        (0.471, 1.39, 0.21, 3.35),
        (0.444, 1.15, 0.10, 2.30),
        (0.471, 1.39, 0.12, 2.71),
        (0.444, 1.15, 0.14, 2.58),
    ],
)
def test_roth_gives_the_indices_of_shapovalov_et_al(porosity, grains, water, index):
    computed = water_models.roth_index(np.array(water), porosity, (grains / (1 - porosity)) ** 2, water_index=8.1)
    assert computed == pytest.approx(index, abs=0.02)  # the paper rounds its inputs
    assert roth_calibration(grains + porosity, 8.1).model.index(water) == pytest.approx(index, abs=0.02)


def test_published_models_give_the_values_worked_by_hand_at_permittivity_16():
    assert polyval(4, water_models.LEDIEU_COEFFICIENTS) == pytest.approx(0.2794)
    assert polyval(16, water_models.JACOBSEN_SCHJONNING_COEFFICIENTS) == pytest.approx(0.261868)
    assert polyval(4, water_models.malicki_coefficients(1.5)) == pytest.approx(2.57125 / 8.94)
