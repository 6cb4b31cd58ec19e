import itertools

import numpy as np
import pytest

from rangegate.sim.imperfect import displaced
from rangegate.sim.population import EPOCH_TAI_S, synthetic_catalog
from rangegate.tracker.catalog.matching import Matcher
from rangegate.tracker.catalog.names import Claim, decide, share_out
from rangegate.tracker.catalog.settings import NamingSettings
from rangegate.tracker.catalog.tle_fit import MeanElements, catalog_of
from rangegate.tracker.dynamics.elements import ric_from_gcrf

DAY_S = 86400
SHARP, YOUNG = np.diag([100.0] * 3 + [10] * 3) ** 2, np.diag([600.0] * 3 + [700] * 3) ** 2
SAT = MeanElements(1, "ONE", "", EPOCH_TAI_S, 15.05, 0.001, 53, 40, 10, 100, 0.0)


def ahead(elements, metres, **changes):
    anomaly_deg = elements.mean_anomaly_deg + np.degrees(metres / 6.93e6)
    return elements._replace(mean_anomaly_deg=anomaly_deg, **changes)


def name_of(truth, known, age_s=100.0):
    time, catalog = np.array([EPOCH_TAI_S + age_s]), catalog_of(known)
    state = catalog_of([truth]).states_gcrf_each(time)
    (odds,) = Matcher(catalog, NamingSettings()).odds(time, state, SHARP[None])
    return decide(odds, catalog, 0.9)


@pytest.fixture(scope="module")
def sky():
    return synthetic_catalog(5000, EPOCH_TAI_S)


def test_the_displaced_truth_has_the_errors_that_were_asked_for(sky):
    given, moved = (
        c.states_gcrf(EPOCH_TAI_S + 5000)[:, 0] for c in (sky, displaced(sky, 1000, 200, 0))
    )
    errors_m = (ric_from_gcrf(given) @ (moved - given)[:, :3, None])[..., 0]
    assert 1.4826 * np.median(np.abs(errors_m), axis=0) == pytest.approx([200, 1000, 200], rel=0.08)


@pytest.mark.parametrize("covariance", [SHARP, YOUNG], ids=["mature", "young"])
def test_listed_objects_are_named_and_the_rest_are_not(sky, covariance):
    random, count = np.random.default_rng(0), 1500
    times = EPOCH_TAI_S + random.uniform(0, 1500, count)
    states = displaced(sky[:count], 1000, 200, 0).states_gcrf_each(times)
    states += random.multivariate_normal(np.zeros(6), covariance, count)
    known = sky[300:]
    odds = Matcher(known, NamingSettings()).odds(times, states, np.tile(covariance, (count, 1, 1)))
    names = [decide(one, known, 0.9) for one in odds]
    assert np.mean([name.match == "uncatalogued" for name in names[:300]]) >= 0.98
    assert np.mean([name.norad for name in names[300:]] == sky.norad[300:count]) >= 0.98
    assert all(name.norad in (None, n) for name, n in zip(names, sky.norad, strict=False))


def test_an_error_along_the_track_is_forgiven_and_one_across_it_is_not():
    assert name_of(ahead(SAT, 10e3), [SAT]).norad == 1
    tilted = SAT._replace(inclination_deg=53 + np.degrees(10e3 / 6.93e6))
    assert name_of(tilted, [SAT]).match == "uncatalogued"


def test_an_old_element_set_may_be_further_out():
    far = ahead(SAT, 90e3)
    assert name_of(far, [SAT]).match == "uncatalogued"
    assert name_of(far, [SAT], age_s=40 * DAY_S).norad == 1


def test_an_object_in_thick_air_may_be_further_out_and_is_followed_round_the_curve():
    dragged = SAT._replace(bstar=5e-3)
    assert name_of(ahead(dragged, 300e3), [dragged], age_s=5 * DAY_S).norad == 1
    assert name_of(ahead(SAT, 300e3), [SAT], age_s=5 * DAY_S).match == "uncatalogued"


def test_docked_objects_are_ambiguous_and_a_distant_neighbour_is_not():
    name = name_of(SAT, [SAT, SAT._replace(norad=2, name="TWO")])
    assert (name.match, name.norad) == ("ambiguous", None)
    assert {c.norad: round(c.probability, 2) for c in name.candidates} == {1: 0.5, 2: 0.5}
    assert name_of(SAT, [ahead(SAT, 20e3, norad=2), SAT]).norad == 1


def test_element_sets_that_have_decayed_are_passed_over():
    fallen = SAT._replace(norad=2, mean_motion_rev_day=16.4, bstar=0.5)
    assert np.isnan(catalog_of([fallen]).states_gcrf(EPOCH_TAI_S + DAY_S)).all()
    assert name_of(SAT, [fallen, SAT], age_s=DAY_S).norad == 1
    assert name_of(SAT, [fallen], age_s=DAY_S).match == "uncatalogued"


def test_rivals_share_objects_as_a_count_of_every_assignment_does():
    odds = [{0: 900.0, 1: 40.0}, {0: 30.0}, {1: 5.0}]
    exact = [dict.fromkeys([None, *one], 0.0) for one in odds]
    for choice in itertools.product(*exact):
        taken = [row for row in choice if row is not None]
        if len(set(taken)) == len(taken):
            weight = np.prod([one.get(row, 1.0) for one, row in zip(odds, choice, strict=True)])
            for table, row in zip(exact, choice, strict=True):
                table[row] += weight
    shared = share_out([Claim(0, 30, one) for one in odds])
    for found, table in zip(shared, exact, strict=True):
        assert found == pytest.approx({row: table[row] / table[None] for row in found})


def test_tracks_at_different_times_are_no_rivals():
    claims = [Claim(0, 30, {0: 900.0}), Claim(40, 70, {0: 30.0})]
    assert share_out(claims) == [claim.odds for claim in claims]
