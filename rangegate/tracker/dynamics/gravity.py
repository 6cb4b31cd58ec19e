"""The Earth's gravity field as a series of spherical harmonics.

A series is a complex array K[n, m] = C - iS. It stands for the real part of the sum of K E, where
E[n, m] = (R / r)^(n + 1) P[n, m](sin latitude) exp(i m longitude), fully normalised. The derivative
of a series along an axis is another series, one degree higher (Cunningham, 1970). So acceleration
and its gradient are fixed weights on one set of harmonics, with no singularity at the poles.
"""

import functools
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from rangegate.tracker.arrays import Floats
from rangegate.tracker.compiled import subroutine
from rangegate.tracker.earth.constants import MU_M3_S2, RADIUS_M
from rangegate.tracker.errors import InputError

Series = NDArray[np.complex128]
BUILT_IN_FIELDS = ("EGM2008", "JGM-3")
TIDE_DEGREE = 8


@dataclass(frozen=True, eq=False)
class GravityField:
    name: str
    series: Series
    mu_m3_s2: float = MU_M3_S2
    radius_m: float = RADIUS_M
    zero_tide: bool = False
    """Whether C20 holds the permanent part of the solid tide."""

    @property
    def j2(self) -> float:
        return float(-np.sqrt(5) * self.series[2, 0].real)

    def weights(self, degree: int, order: int) -> Floats:
        """Rows for x, y, z, xx, xy, xz, yy, yz and zz in ITRF, less the point mass and J2."""
        if degree >= len(self.series):
            raise InputError(f"{self.name} ends at degree {len(self.series) - 1}, not {degree}")
        series = self.series[: degree + 1, : degree + 1] * self.mu_m3_s2 / self.radius_m
        series[:2] = series[2:3, 0] = series[:, order + 1 :] = 0
        if not series.any():
            return np.zeros((9, 0))
        first = derivatives(series) / self.radius_m
        second = derivatives(first)[np.triu_indices(3)] / self.radius_m
        return packed(np.concatenate([np.pad(first, [(0, 0), (0, 1), (0, 1)]), second]))


@functools.cache
def built_in_field(name: str) -> GravityField:
    if name not in BUILT_IN_FIELDS:
        raise InputError(f"no gravity field is called {name!r}: use EGM2008, JGM-3 or a .gfc file")
    n, m, c, s = read_table(name).T
    series = np.zeros((int(n.max()) + 1,) * 2, complex)
    series[n.astype(int), m.astype(int)] = c - 1j * s
    return GravityField(name, series, zero_tide=name == "JGM-3")


def read_table(name: str) -> Floats:
    with (files("rangegate.tracker.dynamics") / "tables" / f"{name}.txt").open() as table:
        return np.loadtxt(table)


def derivatives(series: Series) -> Series:
    """Series (..., n, n) to their derivatives (..., 3, n + 1, n + 1), in units of the radius."""
    size = series.shape[-1]
    n, m = np.indices((size, size))
    ratio = (2 * n + 1) / (2 * n + 3) * (m <= n)
    up = series * np.sqrt(ratio * (n + m + 1) * (n + m + 2) * np.where(m == 0, 2, 1)) / 2
    down = series * np.sqrt(ratio * (n - m + 1) * (n - m + 2) * np.where(m == 1, 2, 1)) / 2
    result = np.zeros((*series.shape[:-2], 3, size + 1, size + 1), complex)
    result[..., 0, 1:, 1:] = -up
    result[..., 0, 1:, :-2] += down[..., 1:]
    result[..., 1, 1:, 1:] = 1j * up
    result[..., 1, 1:, :-2] += 1j * down[..., 1:]
    result[..., 2, 1:, :-1] = -series * np.sqrt(ratio * (n + m + 1) * (n - m + 1))
    result[..., 0] = result[..., 0].real
    return result


def packed(series: Series) -> Floats:
    """C00, S00, C10, S10, C11, S11, ...: the order of the rows that `fill_harmonics` fills."""
    n, m = np.tril_indices(series.shape[-1])
    return np.ascontiguousarray(series[..., n, m].conj()).view(np.float64)


@functools.cache
def recursion_factors(degree: int) -> Floats:
    n, m = np.tril_indices(degree + 1)
    gap = np.maximum(n**2 - m**2, 1)
    diagonal = np.sqrt((2 * n + 1) / np.maximum(2 * n, 1) * np.where(n == 1, 2, 1))
    previous = np.where(n == m, diagonal, np.sqrt(np.abs(4 * n**2 - 1) / gap))
    before = np.sqrt(np.abs((2 * n + 1) * ((n - 1) ** 2 - m**2) / ((2 * n - 3) * gap)))
    return np.column_stack([previous, before])


@subroutine
def fill_harmonics(point: Floats, factors: Floats, harmonics: Floats) -> None:
    """Fill the real and imaginary parts of E, with a column for each of several points.

    The rows of `point` are x, y, z and R, each times R / r². Inner loops run over the points, so
    that they vectorise.
    """
    count = point.shape[1]
    for j in range(count):
        harmonics[0, j] = np.sqrt(point[3, j])
        harmonics[1, j] = 0.0
    n, term = 1, 1
    while term < len(factors):
        for m in range(n):
            a, b = factors[term + m, 0], factors[term + m, 1]
            row = 2 * (term + m)
            above, twice_above = row - 2 * n, max(row - 4 * n + 2, 0)
            for part in range(2):
                for j in range(count):
                    harmonics[row + part, j] = (
                        a * point[2, j] * harmonics[above + part, j]
                        - b * point[3, j] * harmonics[twice_above + part, j]
                    )
        a, row, above = factors[term + n, 0], 2 * (term + n), 2 * (term - 1)
        for j in range(count):
            real, imaginary = harmonics[above, j], harmonics[above + 1, j]
            harmonics[row, j] = a * (point[0, j] * real - point[1, j] * imaginary)
            harmonics[row + 1, j] = a * (point[0, j] * imaginary + point[1, j] * real)
        term += n + 1
        n += 1


@subroutine
def sum_series(weights: Floats, first: int, harmonics: Floats, sums: Floats) -> None:
    """Fill three rows of `sums`, from row `first` on."""
    for k in range(first, first + 3):
        for j in range(sums.shape[1]):
            sums[k, j] = 0.0
        for pair in range(weights.shape[1] // 2):
            c, s = weights[k, 2 * pair], weights[k, 2 * pair + 1]
            for j in range(sums.shape[1]):
                sums[k, j] += c * harmonics[2 * pair, j] + s * harmonics[2 * pair + 1, j]
