import itertools

import numpy as np
import pytest

from rangegate.sim.population import EPOCH_TAI_S
from rangegate.tracker.catalog.tle_fit import MeanElements, catalog_of
from rangegate.tracker.dynamics.elements import ric_from_gcrf
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.dynamics.settings import Forces, Manoeuvre
from rangegate.tracker.earth.timescales import iso_from_tai
from rangegate.tracker.passes.linear_fit import Answer, Fixes, LinearFit
from rangegate.tracker.passes.linking import Linker
from rangegate.tracker.passes.reference import Reference
from rangegate.tracker.passes.settings import UNIT_BODY, LinkSettings

HOUR_S, DAY_S = 3600, 86400
FORCES = Forces(degree=4, drag="exponential", sun=False, moon=False, **UNIT_BODY)
SAT = MeanElements(1, "", "", EPOCH_TAI_S, 14.9, 0.002, 70, 40, 10, 100, 1e-4)
KNOWN = catalog_of([SAT])
START = KNOWN.states_gcrf(EPOCH_TAI_S)[0, 0]
TIMES = EPOCH_TAI_S + HOUR_S * np.array([0, 1.7, 11, 23, 26, 36, 47.5])
AHEAD = TIMES[-1:] + DAY_S
NOISE = np.diag([5.0, 60, 60, 0.2, 8, 8])
STEADY_AIR = LinkSettings(drag_variation=0)


def fly(burn_h=None, burn_m_s=0.1):
    burns = []
    if burn_h:
        time = iso_from_tai(EPOCH_TAI_S + burn_h * HOUR_S)
        burns = [Manoeuvre(time=time, delta_v_m_s=(0, burn_m_s, 0))]
    propagator = Propagator(FORCES.model_copy(update={"manoeuvre": burns}), EPOCH_TAI_S)
    return propagator.propagate(EPOCH_TAI_S, START, EPOCH_TAI_S, AHEAD[0], {"drag_scale": 0.02})


def measure(states, random, times=TIMES):
    roots = np.array([np.kron(np.eye(2), axes.T) @ NOISE for axes in ric_from_gcrf(states)])
    noise = (roots @ random.standard_normal((len(states), 6, 1)))[..., 0]
    return Fixes(times, states + noise, roots @ roots.swapaxes(1, 2))


def link(fixes, known=KNOWN):
    return Linker(FORCES, STEADY_AIR).link(fixes, known, DAY_S)


def nees(answer, time, state):
    error = (answer.states(time)[0] - state)[:3]
    return error @ np.linalg.solve(answer.covariances(time)[0, :3, :3], error)


def test_the_orbit_and_its_drag_are_found_from_an_element_set_far_out():
    truth = fly()
    stale = catalog_of([SAT._replace(mean_anomaly_deg=102, mean_motion_rev_day=14.903)])
    found = link(measure(truth.states(TIMES), np.random.default_rng(0)), stale)
    assert found.used.all()
    assert np.linalg.norm((found.answer.states(AHEAD) - truth.states(AHEAD))[0, :3]) < 400
    assert found.answer.scales_m2_kg[0][0] == pytest.approx(0.02, rel=0.1)


def test_the_covariance_holds_for_truth_flown_through_changing_air_and_random_kicks():
    settings, random = (
        LinkSettings(process_noise_m2_s3=3e-11, drag_variation=0.1),
        np.random.default_rng(0),
    )
    propagator = Propagator(FORCES.model_copy(update={"tolerance_m": 0.01}), TIMES[-1])
    vector = np.append(fly().states(TIMES[-1]), [0.02, 0.012])
    reference = Reference(propagator, vector, (TIMES[0], AHEAD[0]), settings)
    probes = np.array([EPOCH_TAI_S + 17 * HOUR_S, AHEAD[0]])
    stops = np.unique([*np.arange(TIMES[0], AHEAD[0], 2 * HOUR_S + 700), *TIMES, *probes])
    between, ahead, chi_squares = [], [], []
    for _ in range(30):
        states, air = [START], random.normal(0, 0.1)
        for start, end in itertools.pairwise(stops):
            kept = np.exp(-(end - start) / DAY_S)
            air = kept * air + random.normal(0, 0.1 * np.sqrt(1 - kept**2))
            kick = np.append([0, 0, 0], random.normal(0, np.sqrt(3e-11 * (end - start)), 3))
            values = {"drag_scale": 0.02 * (1 + air)}
            states.append(propagator.step(start, states[-1] + kick, end, values)[0])
        states = np.array(states)
        fit = LinearFit(reference, measure(states[stops.searchsorted(TIMES)], random), settings)
        answer = Answer(fit, np.ones(len(TIMES), bool))
        chi_squares.append(answer.chi_square / answer.freedom)
        for found, time in zip((between, ahead), probes, strict=True):
            found.append(nees(answer, time[None], states[stops.searchsorted(time)]))
    # Each limit is three sigmas of a mean of 30.
    assert np.mean(between) == pytest.approx(3, abs=1.35)
    assert np.mean(ahead) == pytest.approx(3, abs=1.35)
    assert np.mean(chi_squares) == pytest.approx(1, abs=0.13)


@pytest.mark.parametrize("burn_m_s", [0.05, 3.0])
def test_after_a_manoeuvre_only_the_later_passes_are_used(burn_m_s):
    truth = fly(burn_h=17, burn_m_s=burn_m_s)
    found = link(measure(truth.states(TIMES), np.random.default_rng(1)))
    assert found.probability < 1e-6
    assert found.used.tolist() == [False] * 3 + [True] * 4
    assert nees(found.answer, AHEAD, truth.states(AHEAD)[0]) < 16


@pytest.mark.parametrize("stray", [3, 6])
def test_a_pass_of_another_object_is_left_out(stray):
    truth = fly()
    states = truth.states(TIMES)
    states[stray] = truth.states(TIMES[stray] + 1)
    found = link(measure(states, np.random.default_rng(2)))
    assert np.flatnonzero(~found.used).tolist() == [stray]


def test_a_lone_pass_takes_its_period_from_the_catalogue():
    truth, day_after = fly(), TIMES[:1] + DAY_S
    found = link(measure(truth.states(TIMES[:1]), np.random.default_rng(3), TIMES[:1]))
    assert found.leans_on_catalog
    # Alone, 8 m/s of doubt in the speed would be 2,000 km a day later.
    assert np.linalg.norm((found.answer.states(day_after) - truth.states(day_after))[0, :3]) < 30e3
    assert nees(found.answer, day_after, truth.states(day_after)[0]) < 16


def test_an_orbit_that_comes_down_ends_early():
    low = catalog_of([SAT._replace(mean_motion_rev_day=16.3, eccentricity=0.0005)])
    times, start = (
        EPOCH_TAI_S + np.array([0, 3000.0, 6000, 9000]),
        low.states_gcrf(EPOCH_TAI_S)[0, 0],
    )
    truth = Propagator(FORCES, times[0]).propagate(
        times[0], start, *times[[0, -1]], {"drag_scale": 0.04}
    )
    found = link(measure(truth.states(times), np.random.default_rng(4), times), low)
    assert found.used.all()
    assert times[-1] < found.end_tai_s < times[-1] + DAY_S
