"""The paper's made-up passes: objects on a given orbit that cross the fence."""

from typing import NamedTuple

import numpy as np

from rangegate.sim.motion import Flight
from rangegate.sim.placing import state_in_view
from rangegate.sim.population import EPOCH_TAI_S
from rangegate.sim.radars import FENCE, FENCE_RADAR
from rangegate.sim.scene import Scene, Watch, observe

SPACING_S = 2.5  # longer than the pair window, so that no start has another for a rival
PERIGEE_HEIGHT_M = 1000e3
SITE_RADIUS_M = float(np.linalg.norm(FENCE_RADAR.position_itrf_m))


class Orbit(NamedTuple):
    """With `height_m` it crosses at that height; without, its perigee is at PERIGEE_HEIGHT_M."""

    eccentricity: float
    widest_anomaly_rad: float
    """It crosses at a true anomaly drawn evenly between minus this and this."""
    height_m: float | None = None


def anomaly_at_ceiling_rad(eccentricity: float) -> float:
    """Where an orbit climbs out of the fence; π if it never does."""
    ratio = (SITE_RADIUS_M + PERIGEE_HEIGHT_M) / (SITE_RADIUS_M + FENCE.max_height_m)
    return float(np.arccos(max((ratio * (1 + eccentricity) - 1) / eccentricity, -1)))


def crossings(orbit: Orbit, count: int, seed: int) -> Scene:
    """Each pass has its own place in the fan, heading, anomaly and noise."""
    random, e = np.random.default_rng(seed), orbit.eccentricity
    anomaly = random.uniform(-1, 1, count) * orbit.widest_anomaly_rad
    radius_m = (SITE_RADIUS_M + PERIGEE_HEIGHT_M) * (1 + e) / (1 + e * np.cos(anomaly))
    times = EPOCH_TAI_S + SPACING_S * np.arange(count)
    states = state_in_view(
        FENCE_RADAR,
        times,
        u=np.sin(np.radians(FENCE.half_angle_deg) * random.uniform(-1, 1, count)),
        v=0.0,
        height_m=orbit.height_m or radius_m - SITE_RADIUS_M,
        heading_rad=random.uniform(0, 2 * np.pi, count),
        eccentricity=e,
        true_anomaly_rad=anomaly,
    )
    flight = Flight(states, times, FENCE.dwell_s + 2 * FENCE.scan_s, 4)
    watch = Watch(FENCE_RADAR, FENCE, np.arange(count), times, times + FENCE.dwell_s)
    return observe(flight, [watch], (times[0], times[-1]), int(random.integers(2**63)))
