"""Two tracks of one object fight over its detections. The older id survives."""

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Records
from rangegate.tracker.compiled import inline, kernel, subroutine
from rangegate.tracker.engine.cycle import Status
from rangegate.tracker.engine.look import Look
from rangegate.tracker.engine.table import copy_filter, load, place
from rangegate.tracker.vectors import (
    apply,
    invert_symmetric,
    matrix_add_scaled,
    product,
    quadratic,
    subtract,
    transpose,
)

# A close neighbour goes hungry only when the radar misses it, and is relieved by each hit between.
STARVED_LIMIT, STARVED_RELIEF = 4.0, 0.4
SAME_STATE = 27.9  # chi-squared, six degrees of freedom, 99.99 %


@kernel
def merge_twins(filters: Floats, rows: Records, look: Look, chosen: Ints, options: Ints) -> None:
    owner = np.empty(0, np.int32)
    for row in range(len(chosen)):
        if options[row, 0] < 0:
            continue
        is_hungry = chosen[row] < 0
        if not is_hungry and (options[row, 1] < 0 or _holds_two_objects(look, options, row)):
            rows[row].starved = max(rows[row].starved - STARVED_RELIEF, 0.0)
            continue
        if len(owner) == 0:
            owner = np.full(len(look.plots), -1, np.int32)
            for other in range(len(chosen)):
                if chosen[other] >= 0:
                    owner[chosen[other]] = other
        fed = _taker(options, owner, row)
        if fed < 0 or rows[row].merged_into or rows[fed].merged_into:
            continue
        # Under a radar that revisits within the cycle, twins share the plots out. Neither goes
        # hungry, and their states drift apart, as each takes the plots on its own side.
        is_twin = _distance(filters, row, fed) <= SAME_STATE if is_hungry else options[row, 2] >= 0
        if not is_twin:
            continue
        rows[row].starved += 1.0
        if rows[row].starved < STARVED_LIMIT:
            continue
        is_weaker = rows[row].status == Status.TENTATIVE and rows[fed].status != Status.TENTATIVE
        if is_weaker or rows[fed].track < rows[row].track:
            rows[row].merged_into = rows[fed].track
        else:
            copy_filter(filters, fed, filters, row)
            rows[row].last_hit_tai_s, rows[row].starved = rows[fed].last_hit_tai_s, 0.0
            rows[fed].merged_into = rows[row].track


@inline
def _holds_two_objects(look: Look, options: Ints, row: int) -> bool:
    """Whether two plots in this row's gate are of one moment."""
    for k in range(1, options.shape[1]):
        if options[row, k] < 0:
            break
        for j in range(k):
            one, other = look.plots[options[row, k]], look.plots[options[row, j]]
            if abs(one.time_tai_s - other.time_tai_s) < look.grid.min_revisit_s:
                return True
    return False


@inline
def _taker(options: Ints, owner: Ints, row: int) -> int:
    """The other row that took the best of this one's plots, or -1."""
    for k in range(options.shape[1]):
        if options[row, k] < 0:
            break
        taker = owner[options[row, k]]
        if taker >= 0 and taker != row:
            return taker
    return -1


@subroutine
def _distance(filters: Floats, row: int, other_row: int) -> float:
    """The squared Mahalanobis distance between two states, through the Schur complement."""
    one, other = load(filters, place(row)), load(filters, place(other_row))
    a = matrix_add_scaled(one[2][0], 1.0, other[2][0])
    b = matrix_add_scaled(one[2][1], 1.0, other[2][1])
    c = matrix_add_scaled(one[2][2], 1.0, other[2][2])
    inverse_a = invert_symmetric(a)[0]
    gain = product(transpose(b), inverse_a)
    apart_m = subtract(one[0], other[0])
    unexplained_m_s = subtract(subtract(one[1], other[1]), apply(gain, apart_m))
    inverse_rest = invert_symmetric(matrix_add_scaled(c, -1.0, product(gain, b)))[0]
    return quadratic(inverse_a, apart_m) + quadratic(inverse_rest, unexplained_m_s)
