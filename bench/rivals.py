"""Rangegate, kalbee and Stone Soup behind one interface, each set up to run as fast as it can.

Off the clock, a peer's detections are turned into GCRF positions and wrapped in its own types, and
its tracks are started from two detections that are known to be the same object's. So it runs the
cheapest filter there is: linear, with constant velocity and one measurement noise for all.
"""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any, Protocol

import numpy as np

from rangegate.sim.radars import FENCE_RADAR
from rangegate.sim.swarm import SCAN_S
from rangegate.tracker.arrays import Floats, Records
from rangegate.tracker.earth.frames import gcrf_from_itrf
from rangegate.tracker.engine.cycle import Status
from rangegate.tracker.engine.engine import Engine
from rangegate.tracker.engine.settings import TrackerSettings

SIGMA_M, NOISE_M2_S3, GATE_SIGMAS, TREE_RADIUS_M, MOST_MISSES = 2000.0, 100.0, 5.0, 25e3, 10
TRANSITION = np.kron([[1, SCAN_S], [0, 1]], np.eye(3))
PROCESS_NOISE = NOISE_M2_S3 * np.kron(
    [[SCAN_S**3 / 3, SCAN_S**2 / 2], [SCAN_S**2 / 2, SCAN_S]], np.eye(3)
)
POSITION = np.eye(3, 6)
TWO_POINT = SIGMA_M**2 * np.kron([[1, 1 / SCAN_S], [1 / SCAN_S, 2 / SCAN_S**2]], np.eye(3))


class Rival(Protocol):
    def prepare(self, scan: Records) -> Callable[[], object]:
        """Returns the work of this scan's cycle, which is timed."""

    def states(self) -> Floats:
        """Of its confirmed tracks: (n, 6)."""


def positions_gcrf(scan: Records) -> tuple[Floats, Floats]:
    """Where detections with one stamp lie, and how far a sigma of range, u and v moves each."""
    range_m, u, v = scan["range_m"], scan["u_or_az_deg"], scan["v_or_el_deg"]
    w, zero = np.sqrt(1 - u * u - v * v), np.zeros(len(scan))
    rotation = gcrf_from_itrf(scan["time_tai_s"][0])
    axes = FENCE_RADAR.antenna_from_itrf @ rotation.T
    direction, across_m = np.array([u, v, w]), range_m * FENCE_RADAR.sigma_uv
    errors = [
        FENCE_RADAR.sigma_range_m * direction,
        across_m * [zero + 1, zero, -u / w],
        across_m * [zero, zero + 1, -v / w],
    ]
    site_m = rotation @ FENCE_RADAR.position_itrf_m
    return site_m + (range_m * direction).T @ axes, np.moveaxis(errors, 2, 0) @ axes


def _two_point_states(first: Records, second: Records) -> Floats:
    before, after = positions_gcrf(first)[0], positions_gcrf(second)[0]
    return np.hstack([after, (after - before) / SCAN_S])


class Rangegate:
    """With its default settings. It takes raw detections, and starts its own tracks."""

    def __init__(self, first: Records, second: Records) -> None:
        self._engine = Engine([FENCE_RADAR], TrackerSettings(), threads=1)
        for scan in first, second:
            self.prepare(scan)()

    def prepare(self, scan: Records) -> Callable[[], None]:
        time_tai_s = float(scan["time_tai_s"][0])

        def cycle() -> None:
            self._tracks = self._engine.step(time_tai_s, scan).tracks

        return cycle

    def states(self) -> Floats:
        return self._tracks.state[self._tracks.status != Status.TENTATIVE]


class Kalbee:
    """Its gated Hungarian tracker."""

    def __init__(self, first: Records, second: Records) -> None:
        from kalbee import KalmanFilter, MultiObjectTracker

        def start(state: Floats, covariance: Floats) -> Any:
            noise = SIGMA_M**2 * np.eye(3)
            return KalmanFilter(
                state[:, None], covariance, TRANSITION, PROCESS_NOISE, POSITION, noise
            )

        self._tracker = MultiObjectTracker(
            lambda state: start(state, TWO_POINT), max_age=MOST_MISSES, gate=GATE_SIGMAS
        )
        self._tracker.update(_two_point_states(first, second))
        self._tracker.filter_factory = lambda position: start(position @ POSITION, 2 * TWO_POINT)

    def prepare(self, scan: Records) -> Callable[[], object]:
        positions = positions_gcrf(scan)[0]
        return lambda: self._tracker.update(positions, SCAN_S)

    def states(self) -> Floats:
        return np.array([track.state[:, 0] for track in self._tracker.confirmed_tracks()])


class StoneSoup:
    """Its multi-target tracker, behind a k-d tree, with the associator of this name."""

    def __init__(self, associator: str, first: Records, second: Records) -> None:
        from stonesoup.dataassociator import neighbour
        from stonesoup.dataassociator.tree import DetectionKDTreeMixIn
        from stonesoup.deleter.time import UpdateTimeStepsDeleter
        from stonesoup.hypothesiser.distance import DistanceHypothesiser
        from stonesoup.initiator.simple import SimpleMeasurementInitiator
        from stonesoup.measures import Mahalanobis
        from stonesoup.models.measurement.linear import LinearGaussian
        from stonesoup.models.transition.linear import LinearGaussianTimeInvariantTransitionModel
        from stonesoup.predictor.kalman import KalmanPredictor
        from stonesoup.tracker.simple import MultiTargetTracker
        from stonesoup.types.state import GaussianState
        from stonesoup.types.track import Track
        from stonesoup.updater.kalman import KalmanUpdater

        class Associator(DetectionKDTreeMixIn, getattr(neighbour, associator)):
            pass

        self._model = LinearGaussian(6, (0, 1, 2), SIGMA_M**2 * np.eye(3))
        motion = LinearGaussianTimeInvariantTransitionModel(
            transition_matrix=TRANSITION, covariance_matrix=PROCESS_NOISE
        )
        predictor, updater = KalmanPredictor(motion), KalmanUpdater(self._model)
        self._waiting: list[tuple[datetime, set]] = []
        self._tracker = MultiTargetTracker(
            SimpleMeasurementInitiator(GaussianState(np.zeros(6), 2 * TWO_POINT), self._model),
            UpdateTimeStepsDeleter(MOST_MISSES),
            self._scans(),
            Associator(
                hypothesiser=DistanceHypothesiser(predictor, updater, Mahalanobis(), GATE_SIGMAS),
                predictor=predictor,
                updater=updater,
                max_distance=TREE_RADIUS_M,
            ),
            updater,
        )
        self._tracker.tracks.update(
            Track([GaussianState(state, TWO_POINT, _moment(second))])
            for state in _two_point_states(first, second)
        )
        self._cycles = iter(self._tracker)

    def _scans(self) -> Iterator[tuple[datetime, set]]:
        while True:
            yield self._waiting.pop(0)

    def prepare(self, scan: Records) -> Callable[[], object]:
        from stonesoup.types.detection import Detection

        moment = _moment(scan)
        detections = {Detection(row, moment, self._model) for row in positions_gcrf(scan)[0]}
        self._waiting.append((moment, detections))
        return lambda: next(self._cycles)

    def states(self) -> Floats:
        return np.array(
            [track.state_vector[:, 0] for track in self._tracker.tracks if len(track) > 2]
        )


def _moment(scan: Records) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=float(scan["time_tai_s"][0]))
