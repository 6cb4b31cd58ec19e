"""Find the plots of a look that may lie in an estimate's gate. It errs by finding too many."""

import math

from rangegate.tracker.arrays import Ints, Record
from rangegate.tracker.compiled import inline
from rangegate.tracker.dynamics.j2 import Estimate, drift, glance
from rangegate.tracker.earth.constants import SPIN_RAD_S
from rangegate.tracker.engine.look import Look, coordinate, depth
from rangegate.tracker.vectors import (
    Vector,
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

Window = tuple[Vector, Vector, Vector, Vector]
"""u, v and their half-width; range, its rate and its half-width; two corners in the grid."""

# One search of the whole table visits and returns at most about this many plots, so that no crowd
# can stall a cycle. Each row always gets the least.
VISITS, LEAST_VISITS = 40_000_000, 128
FINDS, LEAST_FINDS, MOST_FINDS = 1_000_000, 16, 1024
MOST_GRAVITY_M_S2 = 10.0


@inline
def most_finds(searches: int) -> int:
    return min(max(LEAST_FINDS, FINDS // max(searches, 1)), MOST_FINDS)


@inline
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
    rate_m_s = dot(along, relative)
    swept_m = half_range_m + abs(rate_m_s) * half_s
    low = _corner(grid, u - half_uv, v_ - half_uv, range_m - swept_m, 0.0)
    high = _corner(grid, u + half_uv, v_ + half_uv, range_m + swept_m, 1.0)
    return (u, v_, half_uv), (range_m, rate_m_s, half_range_m), low, high


@inline
def _corner(grid: Record, u: float, v: float, range_m: float, beyond: float) -> Vector:
    return (
        _within(coordinate(grid, 0, u) + beyond, grid.cells[0]),
        _within(coordinate(grid, 1, v) + beyond, grid.cells[1]),
        _within(coordinate(grid, 2, depth(range_m)) + beyond, grid.cells[2]),
    )


@inline
def _within(cell: float, cells: int) -> float:
    """NaN gives 0, and so an empty window."""
    return min(cell, float(cells)) if cell > 0.0 else 0.0


@inline
def first_cell(grid: Record, low: Vector) -> int:
    return (int(low[0]) * grid.cells[1] + int(low[1])) * grid.cells[2] + int(low[2])


@inline
def find(look: Look, window: Window, searches: int, found: Ints) -> int:
    """Put the free plots in the window into `found`, and return how many."""
    (u, v, half_uv), (range_m, rate_m_s, half_range_m), low, high = window
    grid, near, far = look.grid, int(low[2]), int(high[2])
    count, visits = 0, max(LEAST_VISITS, VISITS // searches)
    for i in range(int(low[0]), int(high[0])):
        for j in range(int(low[1]), int(high[1])):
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
