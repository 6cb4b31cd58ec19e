"""The demo's sky: two radars that watch a catalogue for as long as they are asked."""

import numpy as np

from rangegate.sim.population import OBJECTS, synthetic_catalog
from rangegate.sim.radars import FENCE_RADAR, View, clutter, detect, sight_antenna
from rangegate.tracker.arrays import Records
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.engine.schedule import Schedule
from rangegate.tracker.sensors.detections import join_records
from rangegate.tracker.sensors.radar import Radar

VIEW = View(half_angle_deg=60, detection_probability=0.95, clutter_per_scan=20)
SOUTHERN_RADAR = Radar(
    id="au1",
    lat_deg=-31.0,
    lon_deg=116.0,
    sigma_range_m=15,
    sigma_az_deg=0.05,
    sigma_el_deg=0.04,
    sigma_range_rate_m_s=2,
)
REVIEW_S, FASTEST_M_S = 30.0, 11.5e3


class DemoScene:
    def __init__(self, catalog: Catalog, start_tai_s: float, seed: int) -> None:
        self.catalog, self.radars = catalog, [FENCE_RADAR, SOUTHERN_RADAR]
        self._scans, self._random = (
            Schedule.starting_at(start_tai_s, VIEW.scan_s),
            np.random.default_rng(seed),
        )
        self._reviewed_tai_s, self._nearby, self._count = -np.inf, catalog, 0

    def detections(self, after_tai_s: float, until_tai_s: float) -> Records:
        """Those of the scans after one time, up to and with the other."""
        first, last = self._scans.cycle_of(np.add([after_tai_s, until_tai_s], 1e-5))
        rows = join_records(
            [self._scan(self._scans.time_tai_s(scan)) for scan in range(first, last)]
        )
        rows["id"] = self._count + np.arange(len(rows))
        self._count += len(rows)
        return rows

    def _scan(self, time_tai_s: float) -> Records:
        if abs(time_tai_s - self._reviewed_tai_s) > REVIEW_S:
            ranges_m = [
                np.linalg.norm(sight[:, :3], axis=1)
                for sight in self._sights(self.catalog, time_tai_s)
            ]
            self._nearby = self.catalog[
                np.min(ranges_m, axis=0) < VIEW.max_range_m + FASTEST_M_S * REVIEW_S
            ]
            self._reviewed_tai_s = time_tai_s
        parts = []
        for index, sight in enumerate(self._sights(self._nearby, time_tai_s)):
            radar, random = self.radars[index], self._random
            sight = sight[
                VIEW.covers(sight) & (random.random(len(sight)) < VIEW.detection_probability)
            ]
            parts.append(detect(radar, index, np.full(len(sight), time_tai_s), sight, random))
            parts.append(clutter(radar, index, VIEW, np.array([time_tai_s]), random))
        return join_records(parts)

    def _sights(self, catalog: Catalog, time_tai_s: float) -> list[np.ndarray]:
        states = catalog.states_gcrf(time_tai_s)[:, 0]
        return [
            sight_antenna(radar, np.full(len(states), time_tai_s), states) for radar in self.radars
        ]


def demo_scene(start_tai_s: float, catalog: Catalog | None = None, seed: int = 0) -> DemoScene:
    """Without a catalogue, it makes one up."""
    if catalog is None:
        catalog = synthetic_catalog(OBJECTS, start_tai_s, seed)
    return DemoScene(catalog, start_tai_s, seed)


def known_objects(start_tai_s: float, seed: int = 0) -> Catalog:
    """The made-up catalogue as the tracker has it: one object in twenty is missing."""
    return synthetic_catalog(OBJECTS, start_tai_s, seed)[np.arange(OBJECTS) % 20 > 0]
