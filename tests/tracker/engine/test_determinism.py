import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rangegate.sim import hard_scenes
from rangegate.sim.swarm import Swarm
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.playback import play
from rangegate.tracker.engine.settings import TrackerSettings
from rangegate.tracker.errors import InputError
from rangegate.tracker.sensors.detections import join_records
from tests.tracker.engine.skies import (
    AZ_EL,
    DOPPLER,
    START,
    UV,
    assert_same,
    events_of,
    one_pass,
    run,
)


@pytest.fixture(scope="module")
def crowd():
    return hard_scenes.break_up(seed=0, count=100)


def test_the_number_of_threads_changes_nothing():
    swarm = Swarm(13_000, START)
    rows = join_records([swarm.detections(START + k / 2) for k in range(6)])
    runs = [list(play(Engine(swarm.radars, TrackerSettings(), n), rows)) for n in (1, 3)]
    assert len(runs[0][5].tracks) > 12_900
    assert_same(*runs)


def test_the_order_of_rows_changes_nothing(crowd):
    shuffled = np.random.default_rng(0).permutation(crowd.detections)
    assert_same(run(shuffled, crowd.radars), run(crowd.detections, crowd.radars))


@pytest.mark.parametrize("cut", [0, 1, 2, 5, 60])
def test_a_restored_engine_goes_on_as_an_unbroken_one(crowd, cut):
    whole, first = run(crowd.detections, crowd.radars), Engine(crowd.radars, TrackerSettings())
    list(play(first, crowd.detections, whole[cut].time_tai_s))
    second = Engine(crowd.radars, TrackerSettings())
    second.restore(first.snapshot())
    rest = crowd.detections[crowd.detections["time_tai_s"] > whole[cut].time_tai_s]
    assert_same(list(play(second, rest)), whole[cut + 1 :])


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": np.array(99)}, "version 99"), ({"track_filters": np.ones(5)}, "damaged")],
)
def test_a_snapshot_that_cannot_be_used_is_refused(change, message):
    engine = Engine([UV], TrackerSettings())
    with pytest.raises(InputError, match=message):
        engine.restore(engine.snapshot() | change)


RADARS = [UV, AZ_EL, DOPPLER]
PASSES = st.tuples(
    st.integers(0, 2), st.integers(1, 25), st.sampled_from([0.1, 0.5, 1.3]), st.integers(0, 3)
)
FIELDS = st.sampled_from(["range_m", "u_or_az_deg", "v_or_el_deg", "range_rate_m_s"])


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(
    st.lists(PASSES, min_size=1, max_size=5),
    st.lists(st.tuples(st.integers(0, 200), FIELDS, st.floats()), max_size=10),
    st.sampled_from(["guarded", "constrained", "two-point"]),
)
def test_invariants_hold_for_any_detections(passes, damage, initiation):
    parts = []
    for seed, (radar, count, gap_s, heading) in enumerate(passes):
        parts.append(one_pass(RADARS[radar], count, gap_s, seed=seed, heading_rad=heading)[0])
        parts[-1]["radar"] = radar
    rows = join_records(parts)
    rows["id"] = np.arange(len(rows))
    for row, field, value in damage:
        rows[field][row % len(rows)] = value
    cycles = run(rows, RADARS, initiation=initiation)

    gone, used = set(), np.concatenate([cycle.used["id"] for cycle in cycles])
    assert len(set(used)) == len(used)
    for cycle in cycles:
        tracks, lost = cycle.tracks, [e["track"] for e in cycle.events if e["event"] == "lost"]
        assert len({*tracks.track, *lost} - gone) == len(tracks) + len(lost)
        assert np.isfinite(tracks.state).all()
        assert np.isfinite(np.linalg.cholesky(tracks.covariance_matrices())).all()
        gone.update(lost)
    assert gone == {track for cycle in cycles for track in cycle.used_by}
    confirmed = [event["track"] for event in events_of(cycles) if event["event"] == "confirmed"]
    assert len(set(confirmed)) == len(confirmed)
