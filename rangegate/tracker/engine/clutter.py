"""How thick the unexplained plots lie, from a histogram of the look itself.

It has no memory and needs no setting, so it follows a jammer or a break-up from the first scan.
"""

import math

import numpy as np

from rangegate.tracker.arrays import Ints, Record, Records
from rangegate.tracker.compiled import inline, kernel
from rangegate.tracker.engine.cycle import Status
from rangegate.tracker.engine.look import Look
from rangegate.tracker.vectors import Vector

PLOTS_PER_BIN = 8
LONE_WIDTH = 0.5  # in u, v and log range: the neighbourhood that a plot has to itself if alone
# A crowd smaller than this cannot feed a false track, which would leave it within a few scans.
LEAST_BIN_M = 20e3
LEAST_W = 0.3  # near the rim, a bin of u and v covers a solid angle that is large but finite


@kernel
def weigh_clutter(look: Look, chosen: Ints, rows: Records) -> None:
    """Set `log_clutter` of each plot that no confirmed track has chosen."""
    unexplained = np.ones(len(look.plots), np.bool_)
    for row in range(len(chosen)):
        if chosen[row] >= 0 and rows[row].status != Status.TENTATIVE:
            unexplained[chosen[row]] = False
    count, low, high = 0, (math.inf, math.inf, math.inf), (-math.inf, -math.inf, -math.inf)
    for i in range(len(unexplained)):
        if unexplained[i]:
            x, y, z = _coordinates(look.keys[i])
            low = min(low[0], x), min(low[1], y), min(low[2], z)
            high = max(high[0], x), max(high[1], y), max(high[2], z)
            count += 1
    if count == 0:
        return

    side = max(1, int((count / PLOTS_PER_BIN) ** (1.0 / 3.0)))
    spare = max(LONE_WIDTH / count, side * LEAST_BIN_M / math.exp(high[2]))
    widths = high[0] - low[0] + spare, high[1] - low[1] + spare, high[2] - low[2] + spare
    counts = np.zeros(side**3, np.int32)
    for i in range(len(unexplained)):
        if unexplained[i]:
            counts[_bin(look.keys[i], low, widths, side)] += 1
    bin_size = widths[0] * widths[1] * widths[2] / side**3
    for i in range(len(unexplained)):
        if unexplained[i]:
            key = look.keys[i]
            volume_m3 = bin_size * key.range_m**3 / max(abs(key.w), LEAST_W)
            look.plots[i].log_clutter = math.log(counts[_bin(key, low, widths, side)] / volume_m3)


@inline
def _coordinates(key: Record) -> Vector:
    return float(key.u) + 0.0, float(key.v) + 0.0, math.log(key.range_m)


@inline
def _bin(key: Record, low: Vector, widths: Vector, side: int) -> int:
    index, coordinates = 0, _coordinates(key)
    for axis in range(3):
        index = index * side + int(side * (coordinates[axis] - low[axis]) / widths[axis])
    return index
