import numpy as np
import pytest

from rangegate.tracker.earth.constants import MU_M3_S2
from rangegate.tracker.orbits.energy import moved_with_root
from tests.tracker.orbits.known_orbit import TRUTH


def energy(state):
    return state[3:] @ state[3:] / 2 - MU_M3_S2 / np.linalg.norm(state[:3])


def slope(state, step):
    return (energy(state + 1e-3 * step) - energy(state - 1e-3 * step)) / 2e-3


def test_a_large_step_changes_the_energy_and_its_spread_as_the_linear_model_says():
    state, step = TRUTH.state_gcrf, np.array([2e4, -1e4, 3e4, 10, 20, -5])
    root = np.diag([1e3] * 3 + [1.0] * 3)
    after, root_after = moved_with_root(state, step, root)
    assert abs(energy(state + step) - energy(state) - slope(state, step)) > 100
    assert energy(after) == pytest.approx(energy(state) + slope(state, step), abs=0.01)
    for before, column in zip(root.T, root_after.T, strict=True):
        assert slope(after, column) == pytest.approx(slope(state, before), abs=0.01)
