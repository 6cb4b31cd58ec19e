"""A short fault campaign."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from bench import faults, rig
from bench.unbroken import Unbroken
from rangegate.tracker.sensors.detections import join_records
from tests.bridges.service.desk import make_config, make_scans
from tests.brokers import BROKERS


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """Most of a campaign is waiting, so both run at once."""
    with ThreadPoolExecutor() as pool:
        return {
            kind: pool.submit(faults.campaign, tmp_path_factory.mktemp(kind), kind, 3, 1)
            for kind in rig.BROKERS
        }


@pytest.mark.parametrize("kind", BROKERS)
def test_kills_and_restarts_change_nothing(outcomes, kind):
    outcome = outcomes[kind].result()
    assert outcome.faults == {}
    assert min(outcome.events, outcome.cycles) > 10


def test_the_judge_sees_one_lost_detection_and_one_changed_id():
    config, rows = make_config(), join_records(make_scans(8))
    whole = Unbroken(config, rows)
    assert whole.wrong_cycles(Unbroken(config, rows[:-1]).cycles.values())
    tracks = max(whole.cycles.values(), key=len)
    assert whole.wrong_cycles([tracks, replace(tracks, track=tracks.track + 1)]) == [tracks.time]
    assert whole.event_faults(whole.events[1:]) == (1, 0)
