import numpy as np

from rangegate.sim.motion import CatalogMotion
from rangegate.sim.population import EPOCH_TAI_S
from rangegate.sim.radars import FENCE_RADAR, detect, sight_antenna
from rangegate.tracker.catalog.settings import NamingSettings
from rangegate.tracker.catalog.tle_fit import MeanElements, catalog_of
from rangegate.tracker.engine.cycle import EventKind, Reason
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.passes.collector import LONGEST_PASS_S
from rangegate.tracker.passes.namer import Namer
from rangegate.tracker.passes.news import CHANGE, News
from rangegate.tracker.sensors.detections import join_records

# High over the radar at the epoch, and for an hour after.
SAT = MeanElements(7, "SEVEN", "", EPOCH_TAI_S, 2.0, 0.001, 55, 205, 0, 45, 0.0)
RADAR = FENCE_RADAR.model_copy(update={"sigma_uv": 2e-5})
CONFIRMED, LOST = (EventKind.CONFIRMED, 0), (EventKind.LOST, Reason.NO_DETECTIONS)


def namer(*known):
    made = Namer([RADAR], TrackerSettings(), NamingSettings())
    if known:
        made.use_catalog(catalog_of(list(known)))
    return made


def news(first_s, beyond_s, seen, **changes):
    """`seen` maps tracks to their objects; `t1=LOST` is an event of track 1."""
    times, parts = EPOCH_TAI_S + np.arange(first_s, beyond_s, 1.0), []
    for track, elements in seen.items():
        states = CatalogMotion(catalog_of([elements])).states_gcrf(0 * times.astype(int), times)
        random = np.random.default_rng([track, first_s])
        parts.append(detect(RADAR, 0, times, sight_antenna(RADAR, times, states), random))
    rows = np.array([(int(key[1:]), *change) for key, change in changes.items()], CHANGE)
    used_by = np.repeat(np.array(list(seen), int), len(times))
    return News(EPOCH_TAI_S + beyond_s - 1, join_records(parts), used_by, rows)


def test_only_confirmed_tracks_are_named_and_kept():
    desk = namer(SAT)
    assert not desk.take(news(0, 3, {1: SAT})).names
    assert desk.take(news(3, 9, {1: SAT}, t1=CONFIRMED)).names[1].norad == 7
    assert not desk.take(news(9, 11, {1: SAT, 2: SAT})).names
    done = desk.take(news(11, 12, {}, t1=LOST, t2=(EventKind.LOST, Reason.UNCONFIRMED)))
    assert [(p.track, len(p.detections), p.name.norad) for p in done.passes] == [(1, 11, 7)]
    assert done.closed == {1, 2}
    assert not desk.collector.trails


def test_a_name_is_revised_as_the_track_improves():
    # The two cross at the epoch, so only the velocity tells them apart.
    crossing = SAT._replace(norad=8, inclination_deg=55.1, node_deg=205.122, perigee_deg=-0.07)
    desk = namer(SAT, crossing)
    first = desk.take(news(0, 3, {1: SAT}, t1=CONFIRMED)).names[1]
    assert {candidate.norad for candidate in first.candidates} == {7, 8}
    assert desk.take(news(3, 300, {1: SAT})).names[1].norad == 7


def test_a_new_catalogue_renames_live_tracks():
    desk = namer(SAT._replace(node_deg=20))
    assert desk.take(news(0, 20, {1: SAT}, t1=CONFIRMED)).names[1].match == "uncatalogued"
    desk.use_catalog(catalog_of([SAT]))
    assert desk.take(news(20, 21, {1: SAT})).names[1].name == "SEVEN"


def test_a_fragment_loses_the_name_when_its_parent_is_seen():
    desk, fragment = namer(SAT), SAT._replace(mean_anomaly_deg=45.045)
    assert desk.take(news(0, 20, {1: fragment}, t1=CONFIRMED)).names[1].norad == 7
    names = desk.take(news(20, 30, {1: fragment, 2: SAT}, t2=CONFIRMED)).names
    assert (names[1].match, names[2].norad) == ("uncatalogued", 7)
    desk.take(news(30, 32, {1: fragment}, t2=LOST))
    (last,) = desk.take(news(32, 33, {}, t1=LOST)).passes
    assert last.name.match == "uncatalogued"


def test_a_long_track_is_cut_and_no_detection_is_lost():
    desk, passes = namer(SAT), []
    desk.take(news(0, 100, {1: SAT}, t1=CONFIRMED))
    for start_s in range(100, 3100, 500):
        passes += desk.take(news(start_s, start_s + 500, {1: SAT})).passes
    passes += desk.take(news(3100, 3101, {}, t1=LOST)).passes
    assert [one.ending for one in passes] == ["continues"] * 4 + ["no_detections"]
    assert all(np.ptp(one.detections["time_tai_s"]) <= LONGEST_PASS_S for one in passes)
    times = join_records([one.detections for one in passes])["time_tai_s"]
    assert np.array_equal(times, EPOCH_TAI_S + np.arange(3100))
    assert {one.name.norad for one in passes} == {7}


def test_cycles_that_come_twice_count_once_and_a_missed_loss_still_ends_the_pass():
    desk, again = namer(), news(5, 10, {1: SAT})
    for item in news(0, 5, {1: SAT}, t1=CONFIRMED), again, again:
        assert not desk.take(item).passes
    (one,) = desk.take(news(60, 61, {})).passes
    assert (len(one.detections), one.name) == (10, None)
