import numpy as np
import pytest

from rangegate.tracker.dynamics.elements import state_from_keplerian
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.dynamics.settings import Forces
from rangegate.tracker.earth.frames import gcrf_from_itrf, rotate
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.initial import lambert, orbit_from_positions
from rangegate.tracker.orbits.initial_angles import orbits_from_angles

EPOCH = tai_from_iso("2025-01-12T00:00:00Z")


def true_orbit(elements, span_s):
    state = state_from_keplerian(elements)
    return Propagator(Forces(), EPOCH).propagate(EPOCH, state, EPOCH - span_s, EPOCH + span_s)


def test_lambert_of_curtis_example_5_2():
    start, end = 1000 * np.array([[5000.0, 10000, 2100], [-14600, 2500, 7000]])
    assert lambert(start, end, 3600) == pytest.approx([-5992.5, 1925.4, 3245.6], abs=0.1)


@pytest.mark.parametrize("span_s", [20, 600, 86400])
def test_positions_in_any_order_with_wild_ones_and_gaps(span_s):
    rng, orbit = np.random.default_rng(0), true_orbit([7.2e6, 0.05, 1.7, 1, 2, 3], span_s)
    times = EPOCH + rng.uniform(0, span_s, 300)
    positions = orbit.states(times)[:, :3] + rng.normal(0, 100, (300, 3))
    positions[np.argmin(times)] += 3e5
    positions[7] = np.nan
    epoch, state = orbit_from_positions(times, positions)
    error = state - orbit.states(epoch)
    assert np.linalg.norm(error[:3]) < 2000
    assert np.linalg.norm(error[3:]) < 10


def test_positions_that_cannot_give_an_orbit_say_why():
    with pytest.raises(InputError, match="two or more times"):
        orbit_from_positions([EPOCH, EPOCH], [[7e6, 0, 0], [7e6, 1, 0]])
    with pytest.raises(InputError, match="third of a turn"):
        orbit_from_positions([EPOCH, EPOCH + 86400], [[7e6, 0, 0], [0, 7e6, 0]])


@pytest.mark.parametrize(
    ("a_m", "e", "span_s", "count"),
    [
        (7.1e6, 0.001, 240, 20),
        (7.1e6, 0.001, 240, 3),
        (2.656e7, 0.01, 3600, 30),
        (2.6e7, 0.72, 3600, 30),
        (4.2164e7, 0.0003, 18000, 28),
        (4.2164e7, 0.0003, 50000, 28),
        (4.2164e7, 0.0003, 120, 8),
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_angles_alone_find_the_orbit(a_m, e, span_s, count, seed):
    rng = np.random.default_rng(seed)
    orbit = true_orbit([a_m, e, 0.2 if a_m > 4e7 else 1.1, *rng.uniform(0, 6.28, 3)], span_s)
    times = EPOCH + np.linspace(-span_s / 2, span_s / 2, count)
    below = gcrf_from_itrf(EPOCH).T @ orbit.states(EPOCH)[:3]
    up = below / np.linalg.norm(below) + rng.normal(0, 0.05 if a_m < 1e7 else 0.3, 3)
    sites = rotate(gcrf_from_itrf(times), 6.37e6 * up / np.linalg.norm(up))
    ranges = np.linalg.norm(orbit.states(times)[:, :3] - sites, axis=1)
    directions = (orbit.states(times, -ranges / 299792458)[:, :3] - sites) / ranges[:, None]
    epoch, state = orbits_from_angles(times, sites, directions + rng.normal(0, 5e-6, (count, 3)))[0]
    truth = orbit.states(epoch)
    assert np.linalg.norm((state - truth)[:3]) < 0.05 * ranges.mean()
    assert np.linalg.norm((state - truth)[3:]) < 0.05 * np.linalg.norm(truth[3:])


def test_two_sightings_are_too_few():
    with pytest.raises(InputError, match="three or more"):
        orbits_from_angles([EPOCH, EPOCH + 9], np.full((2, 3), 4e6), np.ones((2, 3)))
