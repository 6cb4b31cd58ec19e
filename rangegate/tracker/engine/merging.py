"""Two tracks of one object fight over its detections. The older id survives."""

import numpy as np

from rangegate.tracker.arrays import Floats, Ints, Records
from rangegate.tracker.compiled import kernel, subroutine
from rangegate.tracker.dynamics.j2 import Estimate
from rangegate.tracker.engine.cycle import Status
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
def merge_twins(
    filters: Floats, rows: Records, chosen: Ints, options: Ints, plot_count: int
) -> None:
    """Look at each track whose best plot went to another, and that got none."""
    owner = np.empty(0, np.int32)
    for row in range(len(chosen)):
        if chosen[row] >= 0 or options[row, 0] < 0:
            continue
        if len(owner) == 0:
            owner = np.full(plot_count, -1, np.int32)
            for other in range(len(chosen)):
                if chosen[other] >= 0:
                    owner[chosen[other]] = other
        fed = owner[options[row, 0]]
        if fed < 0 or rows[row].merged_into or rows[fed].merged_into:
            continue
        if _distance(load(filters, place(row)), load(filters, place(fed))) > SAME_STATE:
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


@subroutine
def _distance(one: Estimate, other: Estimate) -> float:
    """The squared Mahalanobis distance between two states, through the Schur complement."""
    a = matrix_add_scaled(one[2][0], 1.0, other[2][0])
    b = matrix_add_scaled(one[2][1], 1.0, other[2][1])
    c = matrix_add_scaled(one[2][2], 1.0, other[2][2])
    inverse_a = invert_symmetric(a)[0]
    gain = product(transpose(b), inverse_a)
    apart_m = subtract(one[0], other[0])
    unexplained_m_s = subtract(subtract(one[1], other[1]), apply(gain, apart_m))
    inverse_rest = invert_symmetric(matrix_add_scaled(c, -1.0, product(gain, b)))[0]
    return quadratic(inverse_a, apart_m) + quadratic(inverse_rest, unexplained_m_s)
