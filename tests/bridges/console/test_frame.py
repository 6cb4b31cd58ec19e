"""What a frame tells the page."""

from dataclasses import replace

import numpy as np
import pytest
from skyfield.api import load, wgs84
from skyfield.positionlib import Geocentric

from rangegate.bridges.console.details import describe_orbit
from rangegate.bridges.console.frame import pack_frame
from tests.bridges.console.stand_ins import EPOCH, FedBoard, crowd, named, unpack_frame

AU_M = 149_597_870_700


def frame_of(board, **question):
    return unpack_frame(pack_frame(board, **question))


@pytest.mark.parametrize("format", ["msgpack", "json"])
def test_places_agree_with_skyfield(format):
    board, tracks = FedBoard(), crowd(20)
    board.cycle(tracks, format=format)
    frame = frame_of(board)
    position = Geocentric(tracks.state[:, :3].T / AU_M, t=load.timescale().utc(2025, 1, 12))
    place = wgs84.geographic_position_of(position)
    assert frame["lat"] == pytest.approx(place.latitude.degrees, abs=5e-4)
    assert frame["lon"] == pytest.approx(place.longitude.degrees, abs=5e-4)
    assert frame["altitude"] == pytest.approx(place.elevation.m, abs=1)
    assert frame["sigma"] == pytest.approx(130)


def test_elements_of_vallado_example_2_5():
    state_km = [6524.834, 6862.875, 6448.296, 4.901327, 5.533756, -1.976341]
    orbit = describe_orbit(EPOCH, 1000 * np.array(state_km))
    assert orbit["semi_major_axis_m"] == pytest.approx(36127.343e3, rel=1e-6)
    assert orbit["eccentricity"] == pytest.approx(0.832853, abs=1e-6)
    angles = ("inclination_deg", "raan_deg", "argument_of_perigee_deg", "true_anomaly_deg")
    assert [orbit[name] for name in angles] == pytest.approx(
        [87.870, 227.898, 53.38, 92.335], abs=0.01
    )


def test_a_pick_brings_its_past_on_radial_in_track_and_cross_track_axes():
    board = FedBoard()
    over_the_y_axis = replace(crowd(1), state=np.array([[0, 7e6, 0, 0, 0, 7500.0]]))
    board.cycle(over_the_y_axis)
    board.cycle(replace(over_the_y_axis, time=EPOCH + 0.5, covariance=None))
    frame = frame_of(board, pick="main/1")
    assert frame["picked"]["history"] == {
        "seconds": [-0.5, 0],
        "sigma_m": [[40, None], [120, None], [30, None]],
        "innovation": [[0.5, 0.5], [-1, -1], [2, 2]],
    }
    assert (frame["sigma"][0], frame["age"][0], frame["inclination"][0]) == (130, 0.5, 90)


def test_a_lost_track_shows_its_reason_and_last_orbit():
    board = FedBoard()
    board.cycle(crowd(1))
    state = [7e6, 0, 0, 0, 7500, 0]
    board.events([{"time": EPOCH, "event": "lost", "track": 9, "reason": "merged", "state": state}])
    picked = frame_of(board, pick="main/9")["picked"]
    assert (picked["status"], picked["reason"]) == ("lost", "merged")
    assert picked["orbit"]["speed_m_s"] == 7500
    assert frame_of(board, pick="main/8")["picked"]["status"] == "absent"
    assert frame_of(board, pick="nonsense")["picked"] is None


@pytest.mark.parametrize(
    ("search", "expected"),
    [
        ("", [1, 12, 21, 120]),
        ("12", [12, 120]),
        ("MAIN/2", [21]),
        ("zarya", [21]),
        ("2554", [21]),
        ("coast", [120]),
        ("ambig", [1]),
        ("12 confirmed", [12]),
        ("(.*", []),
        ("9" * 50, []),
    ],
)
def test_search(search, expected):
    board = FedBoard()
    board.cycle(crowd(4, ids=[120, 21, 12, 1], statuses=[2, 1, 1, 0]))
    board.events([named(21, "ISS (ZARYA)"), named(1, None, None, match="ambiguous")])
    frame = frame_of(board, search=search)
    assert frame["id"][frame["listed"] == 1].tolist() == expected


def test_ten_thousand_tracks_are_all_shown_however_trackers_share_them():
    board = FedBoard()
    board.cycle(crowd(9990), "east")
    board.cycle(crowd(10), "west")
    frame = frame_of(board, pick="west/3")
    assert np.bincount(frame["tracker"]).tolist() == [9990, 10]
    assert frame["picked"]["row"] == 9992


def test_thinning_is_steady_drops_tentative_tracks_first_and_hides_none_from_search():
    board = FedBoard()
    tracks = crowd(30_000, statuses=np.arange(30_000) % 2)  # odd ids are tentative
    board.cycle(tracks)
    first = frame_of(board)
    assert (first["shown"], first["total"]) == (10_000, 30_000)
    assert first["status"].all()
    assert first["trackers"][0]["counts"] == [15_000, 15_000, 0]
    assert np.histogram(first["id"], 10)[0] == pytest.approx(1000, abs=50)

    found = frame_of(board, search="29999", pick="main/777")
    assert found["id"][found["listed"] == 1].tolist() == [29999]
    assert found["id"][found["picked"]["row"]] == 777

    board.cycle(replace(tracks, time=EPOCH + 0.5))
    assert frame_of(board)["id"].tolist() == first["id"].tolist()
    assert frame_of(board, pick="main/777")["picked"]["history"]["seconds"] == [0]
