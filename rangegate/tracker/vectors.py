"""3-vectors and 3 × 3 matrices as tuples, which live in registers and never touch the heap."""

import math

from rangegate.tracker.arrays import Floats
from rangegate.tracker.compiled import inline

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
"""Three rows."""


@inline
def vector(values: Floats) -> Vector:
    return values[0], values[1], values[2]


@inline
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def scale(a: Vector, k: float) -> Vector:
    return k * a[0], k * a[1], k * a[2]


@inline
def add_scaled(a: Vector, k: float, b: Vector) -> Vector:
    """a + k b"""
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@inline
def unit(a: Vector) -> Vector:
    return scale(a, 1.0 / norm(a))


@inline
def apply(m: Matrix, a: Vector) -> Vector:
    """M a"""
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@inline
def apply_transposed(m: Matrix, a: Vector) -> Vector:
    """Mᵀ a"""
    return add_scaled(add_scaled(scale(m[0], a[0]), a[1], m[1]), a[2], m[2])


@inline
def transpose(m: Matrix) -> Matrix:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@inline
def product(m: Matrix, n: Matrix) -> Matrix:
    """M N"""
    return apply_transposed(n, m[0]), apply_transposed(n, m[1]), apply_transposed(n, m[2])


@inline
def matrix_add_scaled(m: Matrix, k: float, n: Matrix) -> Matrix:
    """M + k N"""
    return add_scaled(m[0], k, n[0]), add_scaled(m[1], k, n[1]), add_scaled(m[2], k, n[2])


@inline
def matrix_scale(m: Matrix, k: float) -> Matrix:
    return scale(m[0], k), scale(m[1], k), scale(m[2], k)


@inline
def add_outer(m: Matrix, a: Vector, b: Vector) -> Matrix:
    """M + a bᵀ"""
    return add_scaled(m[0], a[0], b), add_scaled(m[1], a[1], b), add_scaled(m[2], a[2], b)


@inline
def add_diagonal(m: Matrix, k: float) -> Matrix:
    """M + k I"""
    (a, b, c), (d, e, f), (g, h, i) = m
    return (a + k, b, c), (d, e + k, f), (g, h, i + k)


@inline
def diagonal(k: float) -> Matrix:
    return (k, 0.0, 0.0), (0.0, k, 0.0), (0.0, 0.0, k)


@inline
def symmetric(m: Matrix) -> Matrix:
    """The upper triangle, mirrored. The compiler then drops the work behind the lower one."""
    return m[0], (m[0][1], m[1][1], m[1][2]), (m[0][2], m[1][2], m[2][2])


@inline
def trace(m: Matrix) -> float:
    return m[0][0] + m[1][1] + m[2][2]


@inline
def invert_symmetric(m: Matrix) -> tuple[Matrix, float]:
    """The inverse and the determinant."""
    adjugate = cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])
    determinant = dot(m[0], adjugate[0])
    return matrix_scale(adjugate, 1.0 / determinant), determinant


@inline
def quadratic(m: Matrix, a: Vector) -> float:
    """aᵀ M a"""
    return dot(a, apply(m, a))


@inline
def matrix(values: Floats) -> Matrix:
    return (
        (values[0, 0], values[0, 1], values[0, 2]),
        (values[1, 0], values[1, 1], values[1, 2]),
        (values[2, 0], values[2, 1], values[2, 2]),
    )


@inline
def put(values: Floats, a: Vector) -> None:
    values[0], values[1], values[2] = a


@inline
def cholesky_columns(m: Matrix) -> Matrix:
    """The columns of L, where L Lᵀ = M."""
    first = scale(m[0], 1.0 / math.sqrt(m[0][0]))
    yy = math.sqrt(max(m[1][1] - first[1] ** 2, 1e-30))
    zy = (m[1][2] - first[1] * first[2]) / yy
    return first, (0.0, yy, zy), (0.0, 0.0, math.sqrt(max(m[2][2] - first[2] ** 2 - zy * zy, 0.0)))
