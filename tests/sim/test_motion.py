import numpy as np
import pytest
from skyfield.api import EarthSatellite, load

from rangegate.sim.motion import CatalogMotion, Flight
from rangegate.sim.population import EPOCH_TAI_S, synthetic_catalog
from rangegate.tracker.earth.constants import DAY_S, MU_M3_S2
from rangegate.tracker.earth.timescales import tai_from_iso

CATALOG = synthetic_catalog(100, EPOCH_TAI_S)
OBJECTS = np.arange(len(CATALOG))


def test_catalogue_positions_are_skyfields():
    seconds = 100.0 * OBJECTS[::-1]
    states = CatalogMotion(CATALOG).states_gcrf(OBJECTS, EPOCH_TAI_S + seconds)
    scale = load.timescale()
    for row in OBJECTS[::10]:
        theirs = EarthSatellite.from_satrec(CATALOG.satrecs[row], scale)
        position_m = theirs.at(scale.utc(2025, 1, 12, 0, 0, seconds[row])).position.m
        assert np.linalg.norm(states[row, :3] - position_m) < 0.3


def test_catalogue_velocity_is_the_rate_of_the_position_where_sgp4s_own_is_not():
    before, now, after = (
        CatalogMotion(CATALOG).states_gcrf(OBJECTS, np.full(100, EPOCH_TAI_S + s))
        for s in (0, 1, 2)
    )
    rate = (after - before)[:, :3] / 2
    assert np.abs(now[:, 3:] - rate).max() < 0.005
    assert np.abs(CATALOG.states_gcrf(EPOCH_TAI_S + 1)[:, 0, 3:] - rate).max() > 0.1


@pytest.mark.parametrize("span_s", [40.0, -40.0])
def test_a_flight_follows_sgp4_through_a_dwell_either_way(span_s):
    motion, times = CatalogMotion(CATALOG), np.full(100, EPOCH_TAI_S)
    flight = Flight(motion.states_gcrf(OBJECTS, times), EPOCH_TAI_S, span_s, 3)
    times = times + 0.8 * span_s
    off = flight.states_gcrf(OBJECTS, times) - motion.states_gcrf(OBJECTS, times)
    is_round = [satrec.ecco < 0.01 for satrec in CATALOG.satrecs]  # SGP4 is rougher on the others
    assert np.abs(off[is_round, :3]).max() < 0.5  # 8 m without J2


def test_objects_move_on_through_a_leap_second():
    start_tai_s = tai_from_iso("2016-12-31T23:59:58")
    motion = CatalogMotion(synthetic_catalog(1, start_tai_s))
    states = motion.states_gcrf(np.zeros(10, int), start_tai_s + np.arange(10) / 2)
    steps_m = np.linalg.norm(np.diff(states[:, :3], axis=0), axis=1)
    assert steps_m == pytest.approx(np.linalg.norm(states[0, 3:]) / 2, rel=1e-3)


def test_a_push_moves_it_by_half_a_t_squared():
    state = np.array([[7e6, 0, 0, 0, np.sqrt(MU_M3_S2 / 7e6), 0]])
    free, pushed = (
        Flight(state, 20_000 * DAY_S, 10.0, 2, push).states_gcrf(
            OBJECTS[:1], np.array([20_000 * DAY_S + 10])
        )
        for push in (None, lambda seconds, states: np.array([0, 0, 2.0]))
    )
    assert (pushed - free)[0] == pytest.approx([0, 0, 100, 0, 0, 20], abs=0.01)
