"""A load for benchmarks: any number of objects that one radar sees at every scan."""

import numpy as np

from rangegate.sim.motion import Flight
from rangegate.sim.placing import state_in_view
from rangegate.sim.radars import FENCE_RADAR, detect, sight_antenna
from rangegate.tracker.arrays import Floats, Records

DURATION_S, STEP_S, SCAN_S = 400.0, 25.0, 0.5


class Swarm:
    """Near-circular orbits from 800 to 2,000 km up, in every direction, in view for DURATION_S."""

    def __init__(
        self, count: int, start_tai_s: float, seed: int = 0, own_stamps: bool = False
    ) -> None:
        self.radars = [FENCE_RADAR]
        self._random = random = np.random.default_rng(seed)
        off, turn = 0.6 * np.sqrt(random.random(count)), random.uniform(0, 2 * np.pi, count)
        midway_tai_s = start_tai_s + DURATION_S / 2
        midway = state_in_view(
            FENCE_RADAR,
            midway_tai_s,
            u=off * np.cos(turn),
            v=off * np.sin(turn),
            height_m=random.uniform(800e3, 2000e3, count),
            heading_rad=random.uniform(0, 2 * np.pi, count),
            eccentricity=random.uniform(0, 0.01, count),
            true_anomaly_rad=random.uniform(0, 2 * np.pi, count),
        )
        self._objects = np.arange(count)
        first = Flight(midway, midway_tai_s, -DURATION_S / 2, 2).states_gcrf(
            self._objects, np.full(count, start_tai_s)
        )
        self._flight = Flight(first, start_tai_s, DURATION_S, round(DURATION_S / STEP_S))
        self._early_s = own_stamps * random.uniform(0, 0.999 * SCAN_S, count)

    def states_gcrf(self, time_tai_s: float) -> Floats:
        return self._flight.states_gcrf(self._objects, np.full(len(self._objects), time_tai_s))

    def detections(self, time_tai_s: float) -> Records:
        """The scan that ends at this time. A detection's id is its object's number."""
        times = time_tai_s - self._early_s
        sight = sight_antenna(FENCE_RADAR, times, self._flight.states_gcrf(self._objects, times))
        return detect(FENCE_RADAR, 0, times, sight, self._random)
