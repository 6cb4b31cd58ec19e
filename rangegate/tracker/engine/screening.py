"""Leave out the detections that cannot be, and group the rest by radar."""

import math

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Record, Records
from rangegate.tracker.compiled import inline, kernel
from rangegate.tracker.engine.cycle import Rejection
from rangegate.tracker.engine.schedule import TOLERANCE_S
from rangegate.tracker.sensors.plots import antenna_direction

LEAST_RANGE_M, GREATEST_RANGE_M = 1.0, 2e9
ACCEPTED = -1


@kernel
def screen(
    detections: Records, radars: Records, rules: Record, rejected: Ints
) -> tuple[Floats, Ints, Ints]:
    """Each row's direction in its antenna's frame, the good rows, and where each radar's begin."""
    directions = np.empty((len(detections), 3))
    starts = np.zeros(len(radars) + 1, np.int64)
    for row in range(len(detections)):
        detection = detections[row]
        fault = _fault(detection, radars, rules)
        if fault == ACCEPTED:
            radar = radars[detection.radar]
            u, v, w = antenna_direction(detection, radar)
            directions[row, 0], directions[row, 1], directions[row, 2] = u, v, w
            if math.isnan(w) or (radar.measures_uv and w < 0.0):
                fault = Rejection.BAD_DIRECTION.value
        if fault == ACCEPTED:
            starts[detection.radar] += 1
        else:
            rejected[fault] += 1
            directions[row, 2] = math.nan
    for i in range(len(radars)):
        starts[i + 1] += starts[i]
    rows = np.empty(starts[-1], np.int32)
    for row in range(len(detections) - 1, -1, -1):
        if not math.isnan(directions[row, 2]):
            starts[detections[row].radar] -= 1
            rows[starts[detections[row].radar]] = row
    return directions, rows, starts


@inline
def _fault(detection: Record, radars: Records, rules: Record) -> int:
    if not 0 <= detection.radar < len(radars):
        return Rejection.UNKNOWN_RADAR.value
    total = detection.time_tai_s + detection.range_m + detection.u_or_az_deg + detection.v_or_el_deg
    if not math.isfinite(total) or math.isinf(detection.range_rate_m_s):
        return Rejection.NOT_FINITE.value
    range_m = detection.range_m - radars[detection.radar].range_bias_m
    if not LEAST_RANGE_M <= range_m <= GREATEST_RANGE_M:
        return Rejection.BAD_RANGE.value
    if (
        not -2.0 * TOLERANCE_S
        <= rules.time_tai_s - detection.time_tai_s
        <= rules.cycle_s + TOLERANCE_S
    ):
        return Rejection.OUTSIDE_CYCLE.value
    return ACCEPTED
