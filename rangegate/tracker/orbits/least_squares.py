"""One linear least-squares problem, solved by the singular value decomposition."""

import numpy as np

from rangegate.tracker.arrays import Floats

# Columns are scaled to unit length, so a singular value this small is rounding error.
SINGULAR = 1e-11


class LeastSquares:
    """The step that brings `design @ step` nearest to `residual`, both in units of sigma."""

    def __init__(self, design: Floats, residual: Floats) -> None:
        count = design.shape[1]
        lengths = np.linalg.norm(design, axis=0)
        self._scale = np.where(lengths > 0, lengths, 1.0)
        # The triangle of a QR has the same singular values, and is far smaller than a tall matrix.
        triangle = np.zeros((count + 1, count + 1))
        upper = np.linalg.qr(np.column_stack([design / self._scale, residual]), mode="r")
        triangle[: len(upper)] = upper
        u, self._singular, self._vt = np.linalg.svd(triangle[:count, :count])
        self._kept = self._singular > SINGULAR
        self._projected = (u.T @ triangle[:count, count]) * self._kept

    @property
    def gain(self) -> float:
        """How far the full step lowers the sum of squares: its length in sigmas, squared."""
        return float(self._projected @ self._projected)

    @property
    def undetermined(self) -> int | None:
        """The unknown that weighs most in a direction that the data does not fix, if any."""
        return None if self._kept.all() else int((self._vt[~self._kept] ** 2).sum(0).argmax())

    @property
    def root(self) -> Floats:
        """S, where the covariance is S Sᵀ."""
        return self._vt.T / np.maximum(self._singular, SINGULAR) / self._scale[:, None]

    def step(self, radius: float = np.inf) -> tuple[Floats, float]:
        """The best step about this long or shorter (Levenberg-Marquardt), and its scaled length."""
        singular, damping = np.maximum(self._singular, SINGULAR), 0.0
        while True:
            parts = self._projected * singular / (singular**2 + damping)
            length = float(np.linalg.norm(parts))
            if length <= radius:
                return self._vt.T @ parts / self._scale, length
            damping = 1.5 * damping or 0.1 * singular[-1] ** 2
