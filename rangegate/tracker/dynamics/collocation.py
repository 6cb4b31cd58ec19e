"""The polynomial of one step: accelerations at 16 Gauss-Legendre nodes, integrated twice.

It is of order 32 at the step's end, and of order 17 within it. A step is stored with a row for
each quantity: the accelerations at the nodes, then the position and velocity at the start.
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.compiled import kernel, subroutine

NODES = 16
POSITION, VELOCITY, STEP_COLUMNS = NODES, NODES + 1, NODES + 2

_ROOTS, _WEIGHTS = legendre.leggauss(NODES)
FRACTIONS = (_ROOTS + 1) / 2
END_VELOCITY = _WEIGHTS / 2
END_POSITION = END_VELOCITY * (1 - FRACTIONS)

# Chebyshev coefficients of each node's Lagrange polynomial, integrated twice, once and not at all.
_LAGRANGE = np.linalg.inv(chebyshev.chebvander(_ROOTS, NODES - 1))
_INTEGRALS = np.array(
    [
        np.pad(chebyshev.chebint(_LAGRANGE, times, lbnd=-1, scl=0.5), [(0, 2 - times), (0, 0)])
        for times in (2, 1, 0)
    ]
)
TO_POSITION = chebyshev.chebval(_ROOTS, _INTEGRALS[0])
TO_VELOCITY = chebyshev.chebval(_ROOTS, _INTEGRALS[1])
"""[k, j] is what the acceleration at node k adds at node j, in a step of unit length."""
_TAIL = _LAGRANGE[-2:].copy()


@subroutine
def fill_nodes(
    step: Floats, first: int, last: int, h: float, position: Floats, velocity: Floats
) -> None:
    """Integrate rows `first` to `last` of a step of length h to its nodes."""
    count = position.shape[1]
    for row in range(first, last):
        r0, v0 = step[row, POSITION], step[row, VELOCITY]
        for j in range(count):
            position[row, j] = 0.0
            velocity[row, j] = 0.0
        for k in range(count):
            a = h * step[row, k]
            for j in range(count):
                position[row, j] += a * TO_POSITION[k, j]
                velocity[row, j] += a * TO_VELOCITY[k, j]
        for j in range(count):
            position[row, j] = r0 + h * (FRACTIONS[j] * v0 + position[row, j])
            velocity[row, j] += v0


@subroutine
def fill_end(step: Floats, h: float, state: Floats) -> None:
    for row in range(len(step)):
        moved, sped = 0.0, 0.0
        for k in range(NODES):
            moved += END_POSITION[k] * step[row, k]
            sped += END_VELOCITY[k] * step[row, k]
        state[row, 0] = step[row, POSITION] + h * (step[row, VELOCITY] + h * moved)
        state[row, 1] = step[row, VELOCITY] + h * sped


@subroutine
def truncation_error_m(step: Floats, h: float) -> float:
    """What the polynomial's last two terms add to the position."""
    total = 0.0
    for axis in range(3):
        for term in range(2):
            coefficient = 0.0
            for k in range(NODES):
                coefficient += _TAIL[term, k] * step[axis, k]
            total += coefficient**2
    return np.sqrt(total) * (h / (2 * NODES)) ** 2


@subroutine
def fill_within(
    step: Floats, h: float, fraction: float, derivative: int, weights: Floats, values: Floats
) -> None:
    """Fill `values` with the first rows' position, velocity or acceleration (derivative 0 to 2)."""
    x = 2 * fraction - 1
    for k in range(len(weights)):
        weights[k] = 0.0
    term, following = 1.0, x
    for degree in range(NODES + 2):
        for k in range(len(weights)):
            weights[k] += term * _INTEGRALS[derivative, degree, k]
        term, following = following, 2 * x * following - term
    for row in range(len(values)):
        value = 0.0
        for k in range(NODES):
            value += weights[k] * step[row, k]
        if derivative == 0:
            value = step[row, POSITION] + h * (fraction * step[row, VELOCITY] + h * value)
        elif derivative == 1:
            value = step[row, VELOCITY] + h * value
        values[row] = value


@kernel
def evaluate(
    steps: Floats, lengths_s: Floats, which: Ints, fractions: Floats, lowest: int, out: Floats
) -> None:
    """Fill out[i, d] with derivative `lowest + d` at a fraction of step `which[i]`."""
    weights = np.empty(NODES)
    for i in range(len(out)):
        step, h = steps[which[i]], lengths_s[which[i]]
        for d in range(out.shape[1]):
            fill_within(step, h, fractions[i], lowest + d, weights, out[i, d])
