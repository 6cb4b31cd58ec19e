"""One radar's plots of one cycle, sorted into a grid over u, v and range.

Range is the grid's fastest axis, so the plots near a track lie in a few runs of memory. Within a
cell they are sorted by value, which shows up repeats and makes the order of arrival irrelevant.
"""

import math
from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Bools, Floats, Ints, Record, Records
from rangegate.tracker.compiled import inline, kernel, subroutine
from rangegate.tracker.earth.spin import axes_to_gcrf, ground_velocity_m_s, spun, to_gcrf
from rangegate.tracker.intrinsics import AHEAD, prefetch
from rangegate.tracker.sensors.plots import PLOT, across_axes, bounce_time_tai_s
from rangegate.tracker.vectors import (
    Matrix,
    Vector,
    apply_transposed,
    matrix,
    put,
    scale,
    vector,
)

GRID = np.dtype(
    [
        ("time_tai_s", "f8"),  # midway between the first plot and the last
        ("half_span_s", "f8"),
        ("site_gcrf_m", "f8", 3),
        ("site_velocity_m_s", "f8", 3),
        ("antenna_from_gcrf", "f8", (3, 3)),
        ("range_bias_m", "f8"),
        ("sigma_range_m", "f8"),
        ("sigma_angle", "f8"),
        ("min_revisit_s", "f8"),
        ("detection_probability", "f8"),
        ("low", "f8", 3),
        ("cells_per_unit", "f8", 3),
        ("cells", "i8", 3),
    ]
)
KEY = np.dtype([("range_m", "f8"), ("time_s", "f4"), ("u", "f4"), ("v", "f4"), ("w", "f4")])


class Look(NamedTuple):
    grid: Record
    starts: Ints
    """The first plot of each cell."""
    keys: Records
    """What a search reads of each plot, packed tight. Time counts from the grid's."""
    plots: Records
    taken: Bools


@inline
def depth(range_m: float) -> float:
    """The grid's third coordinate. It is bounded, so one wild range cannot stretch the grid."""
    return -1.0 / math.sqrt(max(range_m, 50e3))


@inline
def coordinate(grid: Record, axis: int, value: float) -> float:
    """In cells from the grid's low edge."""
    return (value - grid.low[axis]) * grid.cells_per_unit[axis]


@kernel
def arrange(
    detections: Records, directions: Floats, rows: Ints, radar: Record, anchor: Record, grid: Record
) -> tuple[Ints, Records, Records, Bools]:
    """Make the look of these rows, which `directions` holds in the antenna frame. Fills `grid`."""
    _measure(detections, directions, rows, radar, anchor, grid)
    starts, order = _sort_into_cells(detections, directions, rows, grid)
    count = _drop_repeats(detections, starts, order)

    keys, plots = np.empty(count, KEY), np.empty(count, PLOT)
    pole, site, axes = (
        vector(anchor.pole_gcrf),
        vector(grid.site_gcrf_m),
        matrix(grid.antenna_from_gcrf),
    )
    for i in range(count):
        soon = order[min(i + AHEAD, count - 1)]
        prefetch(detections, soon)
        prefetch(directions, 3 * soon)
        row, key, plot = order[i], keys[i], plots[i]
        detection, direction = (
            detections[row],
            (directions[row, 0], directions[row, 1], directions[row, 2]),
        )
        plot.source, plot.time_tai_s = row, bounce_time_tai_s(detection, radar)
        plot.range_m, plot.range_variance = (
            detection.range_m - radar.range_bias_m,
            radar.sigma_range_m**2,
        )
        plot.rate_m_s = math.nan if math.isnan(radar.sigma_rate_m_s) else detection.range_rate_m_s
        plot.rate_variance, plot.log_clutter = radar.sigma_rate_m_s**2, 0.0
        since_s = plot.time_tai_s - grid.time_tai_s
        a, b = across_axes(direction, radar)
        put(plot.site_gcrf_m, spun(site, pole, since_s))
        put(plot.across_a, _turned(scale(a, 1.0 / plot.range_m), axes, pole, since_s))
        put(plot.across_b, _turned(scale(b, 1.0 / plot.range_m), axes, pole, since_s))
        put(plot.sight_gcrf, _turned(direction, axes, pole, since_s))
        key.range_m, key.time_s = plot.range_m, since_s
        key.u, key.v, key.w = direction
    return starts, keys, plots, np.zeros(count, np.bool_)


@inline
def _turned(a: Vector, antenna_from_gcrf: Matrix, pole_gcrf: Vector, since_s: float) -> Vector:
    a_gcrf = apply_transposed(antenna_from_gcrf, a)
    return a_gcrf if since_s == 0.0 else spun(a_gcrf, pole_gcrf, since_s)


@subroutine
def _measure(
    detections: Records, directions: Floats, rows: Ints, radar: Record, anchor: Record, grid: Record
) -> None:
    first_s = low_u = low_v = nearest_m = math.inf
    last_s = high_u = high_v = farthest_m = -math.inf
    for row in rows:
        time_s, range_m = bounce_time_tai_s(detections[row], radar), detections[row].range_m
        first_s, last_s = min(first_s, time_s), max(last_s, time_s)
        nearest_m, farthest_m = min(nearest_m, range_m), max(farthest_m, range_m)
        low_u, high_u = min(low_u, directions[row, 0]), max(high_u, directions[row, 0])
        low_v, high_v = min(low_v, directions[row, 1]), max(high_v, directions[row, 1])
    near, far = depth(nearest_m - radar.range_bias_m), depth(farthest_m - radar.range_bias_m)

    # About two cells a plot. A gate is far thinner in range than across, and so are the cells.
    across = max(1, int((len(rows) / 4.0) ** (1.0 / 3.0)))
    along = 2 * len(rows) // across**2
    grid.cells[0], grid.cells[1], grid.cells[2] = across, across, along
    put(grid.low, (low_u - 1e-6, low_v - 1e-6, near - 1e-9))
    widths = high_u - low_u + 2e-6, high_v - low_v + 2e-6, far - near + 2e-9
    put(grid.cells_per_unit, (across / widths[0], across / widths[1], along / widths[2]))

    grid.time_tai_s, grid.half_span_s = 0.5 * (first_s + last_s), 0.5 * (last_s - first_s)
    site = to_gcrf(vector(radar.site_itrf_m), anchor, grid.time_tai_s)
    put(grid.site_gcrf_m, site)
    put(grid.site_velocity_m_s, ground_velocity_m_s(site, vector(anchor.pole_gcrf)))
    axes = axes_to_gcrf(matrix(radar.antenna_from_itrf), anchor, grid.time_tai_s)
    for axis in range(3):
        put(grid.antenna_from_gcrf[axis], axes[axis])
    grid.sigma_range_m, grid.sigma_angle = radar.sigma_range_m, max(radar.sigma_a, radar.sigma_b)
    grid.min_revisit_s, grid.detection_probability = (
        radar.min_revisit_s,
        radar.detection_probability,
    )
    grid.range_bias_m = radar.range_bias_m


@subroutine
def _sort_into_cells(
    detections: Records, directions: Floats, rows: Ints, grid: Record
) -> tuple[Ints, Ints]:
    """A counting sort."""
    starts = np.zeros(grid.cells[0] * grid.cells[1] * grid.cells[2] + 1, np.int32)
    cells, order = np.empty(len(rows), np.int32), np.empty(len(rows), np.int32)
    for i in range(len(rows)):
        u, v = (
            int(coordinate(grid, 0, directions[rows[i], 0])),
            int(coordinate(grid, 1, directions[rows[i], 1])),
        )
        along = int(coordinate(grid, 2, depth(detections[rows[i]].range_m - grid.range_bias_m)))
        cells[i] = (u * grid.cells[1] + v) * grid.cells[2] + along
        starts[cells[i]] += 1
    for i in range(1, len(starts)):
        starts[i] += starts[i - 1]
    for i in range(len(rows)):
        starts[cells[i]] -= 1
        order[starts[cells[i]]] = rows[i]
    return starts, order


@subroutine
def _drop_repeats(detections: Records, starts: Ints, order: Ints) -> int:
    """Sort each cell, keep the first of equal measurements, and close the gaps."""
    kept = 0
    for i in range(len(starts) - 1):
        first, last = starts[i], starts[i + 1]
        starts[i] = kept
        for j in range(first, last):
            prefetch(detections, order[min(j + AHEAD, len(order) - 1)])
        gap = last - first
        while gap > 1:  # Shell's sort: one cell may hold every plot
            gap = max(1, gap * 5 // 11)
            for j in range(first + gap, last):
                row, k = order[j], j
                while k >= first + gap and _precedes(detections[row], detections[order[k - gap]]):
                    order[k], k = order[k - gap], k - gap
                order[k] = row
        for j in range(first, last):
            if j == first or not _is_repeat(detections[order[j]], detections[order[kept - 1]]):
                order[kept], kept = order[j], kept + 1
    starts[-1] = kept
    return kept


@inline
def _is_repeat(a: Record, b: Record) -> bool:
    return _measured(a) == _measured(b)


@inline
def _precedes(a: Record, b: Record) -> bool:
    return a.id < b.id if _is_repeat(a, b) else _measured(a) < _measured(b)


@inline
def _measured(a: Record) -> tuple[float, ...]:
    rate_m_s = math.inf if math.isnan(a.range_rate_m_s) else a.range_rate_m_s
    return a.range_m, a.u_or_az_deg, a.v_or_el_deg, a.time_tai_s, rate_m_s
