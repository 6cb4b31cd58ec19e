"""Find the plots of a look that may lie in an estimate's gate. It may find too many, never too few."""

import math

from rangegate.tracker.arrays import Ints, Record
from rangegate.tracker.compiled import inline, subroutine
from rangegate.tracker.dynamics.j2 import Estimate, drift, glance
from rangegate.tracker.earth.constants import SPIN_RAD_S
from rangegate.tracker.engine.look import Look, coordinate, depth
from rangegate.tracker.vectors import (
    apply,
    dot,
    matrix,
    norm,
    quadratic,
    scale,
    subtract,
    trace,
    vector,
)

Window = tuple[float, float, float, float, float, float]
"""u, v and their half-width; range, its rate and its half-width."""

# One search of the whole table visits and returns at most about this many plots, so that no crowd
# can stall a cycle. Each row always gets the least.
VISITS, LEAST_VISITS = 40_000_000, 128
FINDS, LEAST_FINDS = 1_000_000, 16
MOST_GRAVITY_M_S2 = 10.0


@inline
def most_finds(searches: int) -> int:
    return min(max(LEAST_FINDS, FINDS // max(searches, 1)), 4096)


@subroutine
def window_of(
    estimate: Estimate, gate: float, reach_m: float, grid: Record, rules: Record
) -> Window:
    """Bounds on the gate over the look's span of time, widened by `reach_m` on every side."""
    ahead_s, half_s = grid.time_tai_s - rules.time_tai_s, grid.half_span_s
    r, v = glance(estimate, ahead_s, vector(rules.pole_gcrf))
    a, _, c = drift(estimate[2], ahead_s)
    sight, relative = (
        subtract(r, vector(grid.site_gcrf_m)),
        subtract(v, vector(grid.site_velocity_m_s)),
    )
    range_m = norm(sight)
    along = scale(sight, 1.0 / range_m)
    sigmas = math.sqrt(gate)
    sigma_m = math.sqrt(trace(a)) + half_s * math.sqrt(trace(c))
    sigma_along_m = math.sqrt(abs(quadratic(a, along))) + half_s * math.sqrt(
        abs(quadratic(c, along))
    )

    extent_m = sigmas * sigma_m + half_s * norm(relative)
    reach_m += MOST_GRAVITY_M_S2 * half_s * half_s
    inverse = 1.0 / max(range_m - extent_m - reach_m, 1.0)
    half_uv = (
        (extent_m + reach_m) * inverse + sigmas * grid.sigma_angle + SPIN_RAD_S * half_s + 1e-6
    )
    half_range_m = sigmas * math.sqrt(sigma_along_m**2 + grid.sigma_range_m**2) + reach_m
    half_range_m += min(extent_m * inverse, 2.0) * extent_m
    u, v_, _ = apply(matrix(grid.antenna_from_gcrf), along)
    return u, v_, half_uv, range_m, dot(along, relative), half_range_m


@inline
def _cells(grid: Record, axis: int, low: float, high: float) -> tuple[int, int]:
    """The cells from and before; none for NaN."""
    first, last = coordinate(grid, axis, low), coordinate(grid, axis, high)
    if not (last >= 0.0 and first < grid.cells[axis]):
        return 0, 0
    return int(max(first, 0.0)), int(min(last + 1.0, grid.cells[axis]))


@inline
def find(look: Look, window: Window, searches: int, found: Ints) -> int:
    """Put the free plots in the window into `found`, and return how many."""
    grid = look.grid
    u, v, half_uv, range_m, rate_m_s, half_range_m = window
    swept_m = half_range_m + abs(rate_m_s) * grid.half_span_s
    near, far = _cells(grid, 2, depth(range_m - swept_m), depth(range_m + swept_m))
    first_u, last_u = _cells(grid, 0, u - half_uv, u + half_uv)
    first_v, last_v = _cells(grid, 1, v - half_uv, v + half_uv)
    count, visits = 0, max(LEAST_VISITS, VISITS // searches)
    for i in range(first_u, last_u):
        for j in range(first_v, last_v):
            column = (i * grid.cells[1] + j) * grid.cells[2]
            first, last = look.starts[column + near], look.starts[column + far]
            for plot in range(first, min(last, first + visits)):
                key = look.keys[plot]
                inside = abs(key.range_m - range_m - rate_m_s * key.time_s) <= half_range_m
                inside &= (abs(key.u - u) <= half_uv) & (abs(key.v - v) <= half_uv)
                if inside and not look.taken[plot]:
                    found[count] = plot
                    count += 1
                    if count == len(found):
                        return count
            visits -= 1 + last - first
            if visits <= 0:
                return count
    return count
