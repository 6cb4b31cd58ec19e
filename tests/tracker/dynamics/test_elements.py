import numpy as np
import pytest

from rangegate.tracker.dynamics.elements import (
    keplerian_from_state,
    mean_from_true,
    state_from_keplerian,
)
from rangegate.tracker.dynamics.kepler import propagate_two_body


def test_elements_of_vallados_example_2_5():
    state = 1000 * np.array([6524.834, 6862.875, 6448.296, 4.901327, 5.533756, -1.976341])
    a_m, e, *angles = keplerian_from_state(state)
    assert (a_m, e) == pytest.approx((36127343, 0.832853), rel=1e-6)
    assert np.degrees(angles) == pytest.approx([87.870, 227.898, 53.38, 92.335], abs=0.006)


def test_two_body_motion_of_vallados_example_2_4():
    state = 1000 * np.array([1131.340, -2282.343, 6672.423, -5.64305, 4.30333, 2.42879])
    expected = [-4219.7527, 4363.0292, -3958.7666, 3.689866, -1.916735, -6.112511]
    assert propagate_two_body(state, 2400) / 1000 == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("e", [0, 1e-9, 0.3, 1.5])
@pytest.mark.parametrize("inclination", [0, 1e-9, 1, np.pi])
def test_circular_equatorial_and_open_orbits_come_back(e, inclination):
    state = state_from_keplerian([8e6 / (1 - e), e, inclination, 4, 5, 1])
    assert state_from_keplerian(keplerian_from_state(state)) == pytest.approx(state, abs=1e-3)


def test_keplers_equation_of_vallados_example_2_1():
    eccentric = np.radians(220.512074767522)
    true = 2 * np.arctan(np.sqrt(1.4 / 0.6) * np.tan(eccentric / 2)) + 2 * np.pi
    assert mean_from_true(true, 0.4) == pytest.approx(np.radians(235.4), abs=1e-12)
