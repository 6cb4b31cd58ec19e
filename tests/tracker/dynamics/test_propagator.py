import pickle

import numpy as np
import pytest

from rangegate.tracker.dynamics.elements import ric_from_gcrf, state_from_keplerian
from rangegate.tracker.dynamics.kepler import propagate_two_body
from rangegate.tracker.dynamics.propagator import Impact, PropagationError, Propagator
from rangegate.tracker.dynamics.settings import Forces
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError

EPOCH = tai_from_iso("2025-01-12T00:00:00Z")
LOW = state_from_keplerian([6.8e6, 0.005, 0.9, 0.3, 0.2, 0.1])
KEPLER = Forces(degree=0, sun=False, moon=False)
BURNS = [
    {"id": "before", "time": "2025-01-11T23:00:00Z", "delta_v_m_s": (3, 20, -10)},
    {"id": "after", "time": "2025-01-12T01:00:00Z", "delta_v_m_s": (1, 30, 5)},
    {"id": "trim", "time": "2025-01-12T02:00:00Z", "delta_v_m_s": (1, 2, 3), "frame": "gcrf"},
]
SPACECRAFT = {"mass_kg": 100, "area_m2": 2, "radiation_pressure": True}


@pytest.mark.parametrize(("a_m", "e"), [(7e6, 0.001), (2.6e7, 0.73), (4.2e7, 0), (-2e7, 1.4)])
def test_a_point_mass_gives_keplers_motion_at_any_time_on_both_sides(a_m, e):
    state = state_from_keplerian([a_m, e, 1.1, 0.3, 0.2, 0.5])
    elapsed_s = np.random.default_rng(0).integers(-86400, 86400, 500)
    orbit = Propagator(KEPLER, EPOCH).propagate(EPOCH, state, EPOCH - 86400, EPOCH + 86400)
    error = np.abs(orbit.states(EPOCH + elapsed_s) - propagate_two_body(state, elapsed_s))
    assert error[:, :3].max() < 1e-3
    assert error[:, 3:].max() < 1e-6


@pytest.mark.parametrize("drag", ["exponential", "nrlmsise00"])
def test_every_partial_equals_finite_differences(drag):
    forces = Forces(drag=drag, solid_tides=True, manoeuvre=BURNS, tolerance_m=1e-6, **SPACECRAFT)
    propagator = Propagator(forces, EPOCH)
    nudges = {"drag_scale": 0.01, "cr": 1.0, "j2": 1e-7, "acceleration_x_rate": 1e-10}
    nudges |= {"acceleration_in_track": 1e-6, "acceleration_cross_track_sin": 1e-6}
    nudges |= {"before_in_track": 0.01, "after_cross_track": 0.01, "trim_y": 0.01}
    names, times = list(nudges), EPOCH + np.array([-5000.0, 1234.5, 9000.0])
    nominal = np.r_[LOW, [propagator.parameters[name] for name in names]]

    def orbit(x, partials=None):
        values = dict(zip(names, x[6:], strict=True))
        return propagator.propagate(EPOCH, x[:6], times[0], times[-1], values, partials)

    partials = orbit(nominal, names).partials(times)
    for column, step in enumerate(np.diag([10, 10, 10, 0.01, 0.01, 0.01, *nudges.values()])):
        change = (orbit(nominal + step).states(times) - orbit(nominal - step).states(times)) / 2
        error = np.abs(partials[:, :, column] * step[column] - change)
        for part in slice(0, 3), slice(3, 6):
            assert error[:, part].max() < 2e-4 * np.abs(change[:, part]).max(), column


def test_a_manoeuvre_is_applied_once_and_undone_exactly():
    propagator, burn = Propagator(Forces(manoeuvre=BURNS), EPOCH), EPOCH + 3600
    before = Propagator(Forces(), EPOCH).step(EPOCH, LOW, burn)[0]
    after = propagator.step(EPOCH, LOW, burn)[0]
    assert ric_from_gcrf(before) @ (after - before)[3:] == pytest.approx([1, 30, 5], abs=1e-8)
    whole = propagator.propagate(EPOCH, LOW, EPOCH, EPOCH + 9000)
    assert whole.states(burn) == pytest.approx(after, abs=1e-5)
    end = propagator.step(burn, after, EPOCH + 9000)[0]
    assert end == pytest.approx(whole.states(EPOCH + 9000), abs=1e-4)
    back = propagator.propagate(EPOCH + 9000, end, EPOCH, EPOCH)
    assert back.states([EPOCH, burn]) == pytest.approx(np.array([LOW, after]), abs=1e-4)


def test_the_shadows_edges_cost_no_accuracy():
    state = state_from_keplerian([7.5e6, 0.01, 0.4, 0.3, 0.2, 0.1])
    propagator = Propagator(Forces(degree=2, **SPACECRAFT | {"area_m2": 100}), EPOCH)
    stepped = state
    for start_s in range(0, 14000, 5):
        stepped = propagator.step(EPOCH + start_s, stepped, EPOCH + start_s + 5)[0]
    assert propagator.step(EPOCH, state, EPOCH + 14000)[0] == pytest.approx(stepped, abs=2e-3)


@pytest.mark.parametrize("sideways_m_s", [0.0, 1.0])
def test_a_state_that_falls_almost_straight_down_ends_at_the_ground(sideways_m_s):
    top_m, share = 7e6, 6378137 / 7e6
    angle = np.sqrt(share * (1 - share)) + np.arccos(np.sqrt(share))
    with pytest.raises(Impact, match="meets the ground at 2025-01-12T00:06") as caught:
        Propagator(KEPLER, EPOCH).step(EPOCH, [top_m, 0, 0, 0, sideways_m_s, 0], EPOCH + 86400)
    fall_s = np.sqrt(top_m**3 / (2 * 3.986004415e14)) * angle
    assert caught.value.time_tai_s - EPOCH == pytest.approx(fall_s, abs=0.1)


@pytest.mark.parametrize("drag", ["exponential", "nrlmsise00"])
def test_a_decaying_orbit_ends_at_the_ground(drag):
    state = state_from_keplerian([6.52e6, 0.001, 0.9, 0, 0, 0])
    with pytest.raises(Impact):
        Propagator(Forces(drag=drag, **SPACECRAFT), EPOCH).step(EPOCH, state, EPOCH + 86400)


@pytest.mark.parametrize(
    "state", [[0] * 6, [1e3, 0, 0, 0, 1, 0], [np.nan] * 6, [7e6, 0, 0, 0, 1e300, 0]]
)
def test_a_senseless_state_is_refused(state):
    with pytest.raises(PropagationError):
        Propagator(Forces(), EPOCH).step(EPOCH, state, EPOCH + 86400)


def test_wrong_requests_name_their_cause():
    propagator = Propagator(Forces(), EPOCH)
    with pytest.raises(InputError, match="400 days"):
        propagator.step(EPOCH, LOW, EPOCH + 1e9)
    with pytest.raises(InputError, match="turn on drag"):
        propagator.step(EPOCH, LOW, EPOCH + 1, partials=["drag_scale"])
    with pytest.raises(InputError, match="known only from"):
        propagator.propagate(EPOCH, LOW, EPOCH, EPOCH + 60).states(EPOCH + 70)
    with pytest.raises(InputError, match="ends at degree 70"):
        Propagator(Forces(degree=71), EPOCH)


def test_an_offset_is_not_rounded_to_the_clock():
    orbit = Propagator(Forces(), EPOCH).propagate(EPOCH, LOW, EPOCH, EPOCH)
    moved = orbit.states(EPOCH, -1e-8) - orbit.states(EPOCH)
    assert moved[:3] == pytest.approx(-1e-8 * LOW[3:], abs=1e-8)


def test_a_copy_sent_to_a_worker_gives_the_same_bits():
    propagator = Propagator(Forces(ocean_tides=True), EPOCH)
    copy = pickle.loads(pickle.dumps(propagator))
    propagator.step(EPOCH, LOW, EPOCH - 2e5)
    assert np.array_equal(*(p.step(EPOCH, LOW, EPOCH + 1e4)[0] for p in (propagator, copy)))
