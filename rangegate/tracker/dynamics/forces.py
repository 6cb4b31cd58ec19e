"""The forces at all the nodes of one step, and their derivatives.

Arrays of vectors have a row for each axis and a column for each node. `scene` has a row for each
node, from `environment.interpolate`.
"""

import math

from rangegate.tracker.arrays import Floats, Record
from rangegate.tracker.compiled import inline, subroutine
from rangegate.tracker.dynamics import accelerations as force
from rangegate.tracker.dynamics.atmosphere import (
    EXPONENTIAL,
    NRLMSISE00,
    exponential_air,
    height_m,
    msis_air,
)
from rangegate.tracker.dynamics.environment import INDICES, ROTATION, SUN
from rangegate.tracker.dynamics.gravity import fill_harmonics, sum_series
from rangegate.tracker.dynamics.model import CR, DRAG_SCALE, EMPIRICAL, J2, Model
from rangegate.tracker.dynamics.sunlight import SUN_FORCE_N, sunlit_fraction
from rangegate.tracker.earth.constants import SPIN_RAD_S
from rangegate.tracker.vectors import (
    Matrix,
    Vector,
    add,
    add_outer,
    add_scaled,
    apply,
    apply_transposed,
    cross,
    diagonal,
    dot,
    matrix_add_scaled,
    norm,
    product,
    scale,
    subtract,
    transpose,
    unit,
)

# Columns of `air`, after those that `fill_msis` reads.
LOG_DENSITY, SLOPE, HEIGHT, AIR_COLUMNS = 7, 8, 9, 10


@inline
def at_node(vectors: Floats, row: int, j: int) -> Vector:
    return vectors[row, j], vectors[row + 1, j], vectors[row + 2, j]


@inline
def set_node(vectors: Floats, row: int, j: int, value: Vector) -> None:
    vectors[row, j], vectors[row + 1, j], vectors[row + 2, j] = value


@inline
def in_scene(scene: Floats, j: int, column: int) -> Vector:
    return scene[j, column], scene[j, column + 1], scene[j, column + 2]


@inline
def pole_at(scene: Floats, j: int) -> Vector:
    return in_scene(scene, j, ROTATION + 6)


@inline
def _itrf_from_gcrf(scene: Floats, j: int) -> Matrix:
    return in_scene(scene, j, ROTATION), in_scene(scene, j, ROTATION + 3), pole_at(scene, j)


@subroutine
def sample_air(c: Record, times_s: Floats, scene: Floats, position: Floats, air: Floats) -> None:
    """Note the density and its slope at each node. They serve while the nodes settle."""
    for j in range(len(scene)):
        r = at_node(position, 0, j)
        air[j, HEIGHT] = height_m(r, pole_at(scene, j))
        if c.air == EXPONENTIAL:
            air[j, LOG_DENSITY], air[j, SLOPE] = exponential_air(air[j, HEIGHT])
        air[j, 0] = c.origin_tai_s + times_s[j]
        air[j, 1], air[j, 2], air[j, 3] = apply(_itrf_from_gcrf(scene, j), r)
        air[j, 4], air[j, 5], air[j, 6] = in_scene(scene, j, INDICES)
    if c.air == NRLMSISE00:
        msis_air(air)


@subroutine
def _drag_per_speed2(c: Record, air: Floats, j: int, r: Vector, pole: Vector) -> float:
    rise_m = height_m(r, pole) - air[j, HEIGHT]
    return -0.5 * c.drag_m2_kg * math.exp(air[j, LOG_DENSITY] + air[j, SLOPE] * rise_m)


@subroutine
def fill_field(
    model: Model, scene: Floats, position: Floats, harmonics: Floats, field: Floats
) -> None:
    """Put the pull of the harmonics and tides, in ITRF, in the first three rows of `field`."""
    c = model.constants
    for j in range(len(scene)):
        r = apply(_itrf_from_gcrf(scene, j), at_node(position, 0, j))
        k = c.radius_m / dot(r, r)
        set_node(field, 0, j, scale(r, k))
        field[3, j] = k * c.radius_m
    fill_harmonics(field, model.factors, harmonics)
    sum_series(model.weights, 0, harmonics, field)
    first = SUN + 3 * c.bodies
    terms = (scene.shape[1] - first) // 3
    for j in range(len(scene)):
        tide = 0.0, 0.0, 0.0
        for k in range(first, first + terms):
            weight = scene[j, k], scene[j, k + terms], scene[j, k + 2 * terms]
            tide = add_scaled(tide, harmonics[k - first, j], weight)
        set_node(field, 0, j, add(at_node(field, 0, j), tide))


@subroutine
def fill_perturbations(
    model: Model,
    times_s: Floats,
    scene: Floats,
    position: Floats,
    velocity: Floats,
    field: Floats,
    air: Floats,
    total: Floats,
    by_parameter: Floats,
) -> None:
    """Sum all but the point mass and J2, and note what a unit of each parameter gives."""
    c = model.constants
    for j in range(len(scene)):
        r, v, pole = at_node(position, 0, j), at_node(velocity, 0, j), pole_at(scene, j)
        a = apply_transposed(_itrf_from_gcrf(scene, j), at_node(field, 0, j))
        for body in range(c.bodies):
            mu = c.body_mu_m3_s2[body]
            a = add(a, force.third_body(r, in_scene(scene, j, SUN + 3 * body), mu))
        if c.relativity:
            a = add(a, force.schwarzschild(r, v, c.mu_m3_s2))
        for p in range(len(model.kinds)):
            kind, each = model.kinds[p], (0.0, 0.0, 0.0)
            if kind == J2:
                each = force.oblateness(r, pole, c.mu_m3_s2 * c.radius_m**2)
            elif kind == DRAG_SCALE:
                wind = force.airspeed(r, v, pole)
                each = scale(wind, norm(wind) * _drag_per_speed2(c, air, j, r, pole))
            elif kind == CR:
                sun = in_scene(scene, j, SUN)
                push = SUN_FORCE_N * c.sunlit_m2_kg * sunlit_fraction(r, sun, pole)
                each = force.point_mass(subtract(sun, r), push)
            elif kind >= EMPIRICAL:
                each = force.empirical(kind - EMPIRICAL, r, v, times_s[j] - c.epoch_s)
            set_node(by_parameter, 3 * p, j, each)
            if kind != J2:
                a = add_scaled(a, model.values[p], each)
        set_node(total, 0, j, a)


@subroutine
def fill_gradients(
    model: Model,
    scene: Floats,
    position: Floats,
    velocity: Floats,
    harmonics: Floats,
    field: Floats,
    air: Floats,
    gradients: Floats,
) -> None:
    """Fill nine rows of d acceleration / d position, and nine of d acceleration / d velocity.

    Tides, sunlight, relativity and the empirical terms change too little with the state to count.
    """
    c = model.constants
    sum_series(model.weights, 3, harmonics, field)
    sum_series(model.weights, 6, harmonics, field)
    for j in range(len(scene)):
        r, v, pole = at_node(position, 0, j), at_node(velocity, 0, j), pole_at(scene, j)
        (xx, xy, xz), (yy, yz, zz) = at_node(field, 3, j), at_node(field, 6, j)
        turn = _itrf_from_gcrf(scene, j)
        by_r = product(transpose(turn), product(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz)), turn))
        by_r = matrix_add_scaled(by_r, c.mu_m3_s2, force.point_mass_gradient(r, 1.0))
        by_r = matrix_add_scaled(
            by_r, c.j2, force.oblateness_gradient(r, pole, c.mu_m3_s2 * c.radius_m**2)
        )
        for body in range(2):
            pull = force.point_mass_gradient(subtract(r, in_scene(scene, j, SUN + 3 * body)), 1.0)
            by_r = matrix_add_scaled(by_r, c.body_mu_m3_s2[body], pull)
        by_v = diagonal(0.0)
        for p in range(len(model.kinds)):
            if model.kinds[p] == DRAG_SCALE:
                wind, spin = force.airspeed(r, v, pole), scale(pole, SPIN_RAD_S)
                k = model.values[p] * norm(wind) * _drag_per_speed2(c, air, j, r, pole)
                by_v = add_outer(diagonal(k), scale(wind, k / max(dot(wind, wind), 1e-9)), wind)
                by_r = add_outer(by_r, scale(wind, k * air[j, SLOPE]), unit(r))
                carried = cross(spin, by_v[0]), cross(spin, by_v[1]), cross(spin, by_v[2])
                by_r = matrix_add_scaled(by_r, 1.0, carried)
        for axis in range(3):
            set_node(gradients, 3 * axis, j, by_r[axis])
            set_node(gradients, 9 + 3 * axis, j, by_v[axis])
