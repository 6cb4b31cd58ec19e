"""Adaptive Gauss-Legendre collocation, with the variational equations.

A step first settles its nodes under the point mass and J2, which are cheap. The other forces move
the nodes by metres, so two evaluations of them are usually enough, and each takes all the nodes at
once. Steps end at the edges of the Earth's shadow, where the force is not smooth.
"""

import math

import numpy as np

from rangegate.tracker.arrays import Floats, Record
from rangegate.tracker.compiled import kernel, subroutine
from rangegate.tracker.dynamics import forces
from rangegate.tracker.dynamics.accelerations import oblateness, point_mass
from rangegate.tracker.dynamics.atmosphere import NO_AIR, height_m
from rangegate.tracker.dynamics.collocation import (
    FRACTIONS,
    NODES,
    POSITION,
    VELOCITY,
    fill_end,
    fill_nodes,
    fill_within,
    truncation_error_m,
)
from rangegate.tracker.dynamics.environment import SUN, interpolate
from rangegate.tracker.dynamics.forces import at_node, in_scene, pole_at, set_node
from rangegate.tracker.dynamics.model import Model
from rangegate.tracker.dynamics.sunlight import sunlit_fraction
from rangegate.tracker.vectors import Vector, add, dot, norm, subtract, vector

ARRIVED, FULL, LANDED, STALLED = range(4)
_UMBRA, _PENUMBRA, _SUNLIT, _GROUND = range(4)
MAX_ARC_RAD = 1.5
MIN_STEP_S = 1e-3
EDGE_MARGIN_S = 0.05
MAX_PASSES = 8


@kernel
def integrate(
    model: Model, time_s: float, end_s: float, state: Floats, steps: Floats, spans_s: Floats
) -> tuple[int, int, float]:
    """Advance `state` in place. Return why it stopped, the steps stored and the time reached.

    `state` has a position and a velocity column. Its first three rows are the orbit, and each
    further three are a derivative of it: six by the first state, and then by the parameters.
    """
    c, rows = model.constants, len(state)
    times_s, scene = np.empty(NODES), np.empty((NODES, model.table.shape[2]))
    position, velocity = np.empty((rows, NODES)), np.empty((rows, NODES))
    harmonics, field = np.empty((2 * len(model.factors), NODES)), np.empty((9, NODES))
    others, by_parameter = np.empty((3, NODES)), np.empty((3 * len(model.kinds), NODES))
    air, gradients = np.empty((NODES, forces.AIR_COLUMNS)), np.empty((18, NODES))
    count, wanted_s, edge_s = 0, math.inf, math.inf
    while time_s != end_s:
        if count == len(steps):
            return FULL, count, time_s
        if not wanted_s >= MIN_STEP_S:
            return STALLED, count, time_s
        step = steps[count]
        wanted_s = min(wanted_s, _longest_step_s(state, c.mu_m3_s2))
        h = math.copysign(min(wanted_s, edge_s, abs(end_s - time_s)), end_s - time_s)
        for row in range(rows):
            step[row, POSITION], step[row, VELOCITY] = state[row, 0], state[row, 1]
            for j in range(NODES):
                step[row, j] = 0.0
        for j in range(NODES):
            times_s[j] = time_s + h * FRACTIONS[j]
            interpolate(model.table, times_s[j], scene[j])
            set_node(others, 0, j, (0.0, 0.0, 0.0))
        fill_nodes(step, 0, 3, h, position, velocity)
        if not _settle(c, scene, others, h, step, position, velocity) < math.inf:
            wanted_s = abs(h) / 2
            continue
        if edge_s == math.inf:
            edge_s = _time_to_edge_s(c, scene, step, h, position)
            if edge_s == 0:
                return LANDED, count, time_s
            if edge_s < abs(h):
                continue

        if c.air != NO_AIR:
            forces.sample_air(c, times_s, scene, position, air)
        moved_m, left_m = 0.0, math.inf
        for passes in range(MAX_PASSES):
            forces.fill_field(model, scene, position, harmonics, field)
            forces.fill_perturbations(
                model, times_s, scene, position, velocity, field, air, others, by_parameter
            )
            before_m, moved_m = moved_m, _settle(c, scene, others, h, step, position, velocity)
            left_m = moved_m * min(moved_m / before_m, 1.0) if passes else moved_m
            if not left_m > 1e-3 * c.tolerance_m:
                break
        error = (truncation_error_m(step, h) + left_m) / c.tolerance_m
        resize = min(max(0.85 * error ** (-1 / 12), 0.3), 2.0) if error < math.inf else 0.3
        if abs(h) == wanted_s or not error <= 1:
            wanted_s = abs(h) * resize
        if not error <= 1:
            continue

        if rows > 3:
            forces.fill_gradients(
                model, scene, position, velocity, harmonics, field, air, gradients
            )
            _vary(gradients, by_parameter, h, step, position, velocity)
        fill_end(step, h, state)
        spans_s[count, 0], spans_s[count, 1] = time_s, h
        time_s = end_s if h == end_s - time_s else time_s + h
        count, edge_s = count + 1, math.inf
    return ARRIVED, count, time_s


@subroutine
def _longest_step_s(state: Floats, mu: float) -> float:
    radius, speed = norm(at_node(state, 0, 0)), norm(at_node(state, 0, 1))
    return MAX_ARC_RAD * radius / max(speed, math.sqrt(mu / radius))


@subroutine
def _settle(
    c: Record,
    scene: Floats,
    others: Floats,
    h: float,
    step: Floats,
    position: Floats,
    velocity: Floats,
) -> float:
    """Iterate the nodes with the other forces held. Return how far the last moved, or infinity."""
    last_node, bulge = at_node(position, 0, NODES - 1), c.j2 * c.mu_m3_s2 * c.radius_m**2
    for _ in range(30):
        change, size = 0.0, 0.0
        for j in range(NODES):
            r = at_node(position, 0, j)
            a = add(oblateness(r, pole_at(scene, j), bulge), at_node(others, 0, j))
            a = add(a, point_mass(r, c.mu_m3_s2))
            difference = subtract(a, at_node(step, 0, j))
            change, size = change + dot(difference, difference), size + dot(a, a)
            set_node(step, 0, j, a)
        fill_nodes(step, 0, 3, h, position, velocity)
        if change < 1e-28 * size:
            return norm(subtract(at_node(position, 0, NODES - 1), last_node))
    return math.inf


@subroutine
def _region(c: Record, scene: Floats, j: int, r: Vector) -> int:
    if height_m(r, pole_at(scene, j)) < 0:
        return _GROUND
    lit = sunlit_fraction(r, in_scene(scene, j, SUN), pole_at(scene, j)) if c.sunlit_m2_kg else 1.0
    return _SUNLIT if lit == 1 else _UMBRA if lit == 0 else _PENUMBRA


@subroutine
def _time_to_edge_s(c: Record, scene: Floats, step: Floats, h: float, position: Floats) -> float:
    """How long the step stays in one region of light and shadow; 0 if it starts in the ground."""
    weights, point = np.empty(NODES), np.empty(3)
    inside = min(EDGE_MARGIN_S / abs(h), 1.0)  # the last step may have stopped just short
    fill_within(step, h, inside, 0, weights, point)
    region = _region(c, scene, 0, vector(point))
    if region == _GROUND:
        return 0.0
    fill_within(step, h, 1.0, 0, weights, point)
    for node in range(NODES + 1):
        j = min(node, NODES - 1)
        outside, r = (FRACTIONS[j], at_node(position, 0, j)) if node == j else (1.0, vector(point))
        if outside <= inside:
            continue
        if _region(c, scene, j, r) != region:
            for _ in range(20):
                middle = (inside + outside) / 2
                fill_within(step, h, middle, 0, weights, point)
                if _region(c, scene, j, vector(point)) == region:
                    inside = middle
                else:
                    outside = middle
            return outside * abs(h)
        inside = outside
    return abs(h)


@subroutine
def _vary(
    gradients: Floats,
    by_parameter: Floats,
    h: float,
    step: Floats,
    position: Floats,
    velocity: Floats,
) -> None:
    """Iterate the linear equations of the derivatives, as often as Picard's bound asks."""
    stiffness, damping = 0.0, 0.0
    for j in range(NODES):
        for k in range(9):
            stiffness = max(stiffness, 1.5 * h * h * abs(gradients[k, j]))
            damping = max(damping, abs(h * gradients[9 + k, j]))
    bound, passes = 1.0, 0
    while bound > 1e-11 and passes < 40:
        passes += 1
        bound *= stiffness / (2 * passes * (2 * passes - 1)) + damping / passes
        fill_nodes(step, 3, len(step), h, position, velocity)
        for row in range(3, len(step), 3):
            for axis in range(3):
                for j in range(position.shape[1]):
                    by_r, by_v = (
                        at_node(gradients, 3 * axis, j),
                        at_node(gradients, 9 + 3 * axis, j),
                    )
                    a = dot(by_r, at_node(position, row, j)) + dot(by_v, at_node(velocity, row, j))
                    step[row + axis, j] = a + by_parameter[row + axis - 21, j] if row >= 21 else a
