"""Generalised least squares on the passes' smoothed states, about one reference orbit."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.special import chdtrc

from rangegate.tracker.arrays import Bools, Floats
from rangegate.tracker.orbits.least_squares import LeastSquares
from rangegate.tracker.passes.reference import STEADY, Reference
from rangegate.tracker.passes.settings import LinkSettings

# The prior of Cd A / m and Cr A / m. The two share an area, so one tells roughly of the other.
USUAL_M2_KG, DRAG_SIGMA_M2_KG = np.array([0.04, 0.024]), 0.06
RATIO, RATIO_SIGMA, LEAST_SIGMA_M2_KG = 0.6, 0.3, 0.005
FLOOR_TIME_S = 100.0  # a pass's floor in velocity is its floor in position over this


class Fixes(NamedTuple):
    """Measured states in time order, with their covariances."""

    time_tai_s: Floats
    state_gcrf: Floats
    covariance_gcrf: Floats

    def only(self, rows: np.ndarray) -> "Fixes":
        return Fixes(*(column[rows] for column in self))


class LinearFit:
    """It can be solved for any subset of the fixes, at no cost in propagation."""

    def __init__(self, reference: Reference, fixes: Fixes, settings: LinkSettings) -> None:
        self.reference, count = reference, len(fixes.time_tai_s)
        self.residual, self.time_tai_s = reference.compare(fixes.time_tai_s, fixes.state_gcrf)
        self.design = reference.design(self.time_tai_s)
        transition = self.design[:, :, :6]
        walk = reference.walk(self.time_tai_s[:, None], self.time_tai_s)
        noise = transition[:, None] @ walk @ transition.swapaxes(1, 2)
        floor = np.diag(np.repeat([1, FLOOR_TIME_S**-2], 3)) * settings.pass_sigma_m**2
        noise[range(count), range(count)] += fixes.covariance_gcrf + floor
        self.noise = noise.swapaxes(1, 2).reshape(6 * count, 6 * count)

        # Each prior widens for an object that turns out light.
        scales = reference.vector[6:]
        size = max(abs(scales[0]), abs(scales[1]) / RATIO)
        sigmas = np.hypot([DRAG_SIGMA_M2_KG, LEAST_SIGMA_M2_KG], [size / 2, size * RATIO_SIGMA])
        steady = np.array([[1, 0], [-RATIO, 1]]) / sigmas[:, None]
        varying = settings.drag_variation * np.hypot(scales[0], LEAST_SIGMA_M2_KG) + 1e-9
        pieces = np.linalg.inv(np.linalg.cholesky(reference.drag_correlation)) / varying
        self.prior = block_diag(np.zeros((0, 6)), steady, pieces)
        self.prior_misfit = self.prior[:, 6:STEADY] @ (USUAL_M2_KG - scales)


class Answer:
    def __init__(self, fit: LinearFit, used: Bools) -> None:
        self.fit, self._used, rows = fit, used, np.repeat(used, 6)
        self._root = np.linalg.cholesky(fit.noise[np.ix_(rows, rows)])
        self._design = self._whitened(fit.design[used].reshape(rows.sum(), -1))
        design = np.vstack([self._design, fit.prior])
        misfit = np.concatenate([self._whitened(fit.residual[used].ravel()), fit.prior_misfit])
        self._system = LeastSquares(design, misfit)
        self.unknowns = self._system.step()[0]
        left = misfit - design @ self.unknowns
        self._left = left[: rows.sum()]
        self.chi_square, self.freedom = float(left @ left), int(rows.sum()) - 6

    @property
    def probability(self) -> float:
        """That passes of one coasting object would disagree as much as these."""
        return float(chdtrc(self.freedom, self.chi_square)) if self.freedom else 1.0

    @property
    def scales_m2_kg(self) -> tuple[Floats, Floats]:
        """Cd A / m and Cr A / m, and their sigmas."""
        values = self.fit.reference.vector[6:] + self.unknowns[6:STEADY]
        return values, np.linalg.norm(self._system.root[6:STEADY], axis=1)

    def states(self, time_tai_s: Floats) -> Floats:
        return self._states(time_tai_s)[0]

    def covariances(self, time_tai_s: Floats) -> Floats:
        """What the random walk leaves unknown, and what the unknowns add to that."""
        reference, passing_tai_s = self.fit.reference, self._states(time_tai_s)[1]
        design = reference.design(passing_tai_s)
        transition = design[:, :, :6]
        seen = transition @ self._seen(passing_tai_s)
        root = (design - seen @ self._design) @ self._system.root
        walk = transition @ reference.walk(passing_tai_s, passing_tai_s) @ transition.swapaxes(1, 2)
        return walk - seen @ seen.swapaxes(1, 2) + root @ root.swapaxes(1, 2)

    def _states(self, time_tai_s: Floats) -> tuple[Floats, Floats]:
        reference = self.fit.reference
        walked = self._seen(reference.nodes_tai_s) @ self._left
        return reference.states(time_tai_s, self.unknowns, walked)

    def _seen(self, time_tai_s: Floats) -> Floats:
        """(n, 6, rows): the covariance of the random walk with the whitened measurements."""
        fit, used = self.fit, self._used
        walk = fit.reference.walk(fit.time_tai_s[used, None], time_tai_s)
        crossed = (fit.design[used, None, :, :6] @ walk).swapaxes(1, 2)
        whitened = self._whitened(crossed.reshape(len(self._root), -1))
        return whitened.T.reshape(len(time_tai_s), 6, -1)

    def _whitened(self, rows: Floats) -> Floats:
        return solve_triangular(self._root, rows, lower=True, check_finite=False)
