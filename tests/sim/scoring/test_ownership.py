import numpy as np
import pytest

from rangegate.sim.radars import FENCE_RADAR
from rangegate.sim.scene import CLUTTER, TRUTH, Scene
from rangegate.sim.scoring import History, score_history
from rangegate.tracker.sensors.detections import make_detections

START = 1_736_640_037.0


def judged(*passes, clutter="", tentative=""):
    """Each character is a detection, half a second after the last: a track's digit, or a dot.

    A track is confirmed at its third detection.
    """
    rows = [
        (START + step / 2, label, owner)
        for label, text in [*enumerate(passes), (CLUTTER, clutter)]
        for step, owner in enumerate(text)
    ]
    times, labels, owners = map(np.array, zip(*sorted(rows), strict=True))
    detections = make_detections(time_tai_s=times, range_m=1e6, u=0, v=0)
    scene = Scene([FENCE_RADAR], detections, labels, np.empty(0, TRUTH), np.arange(len(passes)))
    used = np.flatnonzero(owners != ".")
    hits = np.array([np.sum(owners[: row + 1] == owners[row]) for row in used])
    status = (hits >= 3) & ~np.isin(owners[used], list(tentative))
    track, blank = owners[used].astype(int), np.zeros((len(used), 27))
    history = History(
        times[used], track, status, blank[:, :6], blank[:, 6:], used, track, blank[:0, 0]
    )
    return score_history(scene, history, 0.5)


@pytest.mark.parametrize(
    ("owners", "held", "longest_miss"),
    [
        ("11111111111111111111", True, 0),
        ("...11111111111111111", True, 3),
        ("....1111111111111111", False, 4),
        ("111111111111111111..", True, 2),
        ("11111111111111111...", False, 3),
        ("111.111.111..1111111", True, 2),
        ("111.111.111..111.111", False, 2),
        ("11111111112222222222", False, 10),
        ("22211111111111111111", True, 3),
        ("....................", False, 20),
        ("111111111111..1.", True, 2),
    ],
)
def test_a_pass_is_held_by_one_track_early_late_and_four_times_in_five(owners, held, longest_miss):
    others = "9999."
    found = judged(others, owners, others.replace("9", "8")).passes[1]
    assert (found["held"], found["longest_miss"]) == (held, longest_miss)


def test_a_track_that_is_mostly_clutter_is_false_once_confirmed():
    score = judged("1111111112", clutter="2221.33.444", tentative="4")
    assert score.tracks[["track", "source"]].tolist() == [(1, 0), (2, CLUTTER)]
    assert score.tracks["purity"].tolist() == [0.9, 0.75]
    assert score.figures()["false_tracks"] == 1


def test_two_tracks_that_swap_objects_make_two_switches():
    figures = judged("1111111222", "2222222111").figures()
    assert (figures["id_switches"], figures["lost"], figures["extra_tracks"]) == (2, 2, 0)


def test_a_broken_track_is_a_switch_and_an_extra_track_but_a_tentative_one_is_neither():
    figures = judged("11111..22222", "33.444444444").figures()
    assert (figures["id_switches"], figures["extra_tracks"], figures["confirmed_tracks"]) == (
        1,
        1,
        3,
    )


def test_time_to_confirm_counts_from_the_first_detection_of_the_pass():
    score = judged("111111", "..2.2222", "3.")
    np.testing.assert_equal(score.passes["confirm_s"], [1.0, 2.5, np.nan])
    assert score.figures()["confirm_median_s"] == 1.75
    assert score.figures()["lost_short"] == 1
