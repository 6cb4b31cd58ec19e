"""A propagated orbit, which can be read at any time within its span."""

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.collocation import evaluate
from rangegate.tracker.earth.timescales import iso_from_tai
from rangegate.tracker.errors import InputError

OVERHANG_S = 5.0
"""How far outside its span a trajectory may be read, which leaves room for light time."""


class Trajectory:
    """States in GCRF, and their derivatives if those were asked for.

    Each method takes one time or an array. `offset_s` is added to the times without the rounding
    that a float of TAI would suffer. A state at the time of a manoeuvre is the one after it.
    """

    def __init__(
        self, origin_tai_s: float, steps: Floats, spans_s: Floats, span_tai_s: tuple[float, float]
    ) -> None:
        self.first_tai_s, self.last_tai_s = span_tai_s
        self._origin_tai_s, self._steps = origin_tai_s, steps
        self._starts_s, self._lengths_s = np.array(spans_s.T, order="C")
        earliest_s = self._starts_s + np.minimum(self._lengths_s, 0)
        self._order = np.argsort(earliest_s)
        # A step's far end is rounded, so the bounds are taken from starts alone.
        lengths_s, starts_s = self._lengths_s[self._order], self._starts_s[self._order]
        self._bounds_s = np.where(lengths_s[1:] > 0, starts_s[1:], starts_s[:-1])

    def states(self, time_tai_s: ArrayLike, offset_s: ArrayLike = 0.0) -> Floats:
        """(..., 6)"""
        values = self._evaluate(time_tai_s, offset_s, lowest=0, count=2, rows=3)
        return values.reshape(*values.shape[:-2], 6)

    def accelerations(self, time_tai_s: ArrayLike, offset_s: ArrayLike = 0.0) -> Floats:
        """(..., 3)"""
        return self._evaluate(time_tai_s, offset_s, lowest=2, count=1, rows=3)[..., 0, :]

    def partials(self, time_tai_s: ArrayLike, offset_s: ArrayLike = 0.0) -> Floats:
        """(..., 6, 6 + p): the transition matrix, then the sensitivity to each parameter."""
        rows = self._steps.shape[1]
        if rows == 3:
            raise ValueError("this trajectory was propagated without partials")
        values = self._evaluate(time_tai_s, offset_s, lowest=0, count=2, rows=rows)
        shape, columns = values.shape[:-2], rows // 3
        by_column = values.reshape(*shape, 2, columns, 3).swapaxes(-1, -2)
        return by_column.reshape(*shape, 6, columns)[..., 1:]

    def _evaluate(
        self, time_tai_s: ArrayLike, offset_s: ArrayLike, lowest: int, count: int, rows: int
    ) -> Floats:
        times_s = np.asarray(time_tai_s, dtype=float) - self._origin_tai_s + offset_s
        flat_s = times_s.ravel()
        first_s = self.first_tai_s - self._origin_tai_s - OVERHANG_S
        last_s = self.last_tai_s - self._origin_tai_s + OVERHANG_S
        if flat_s.size and not (first_s <= flat_s.min() and flat_s.max() <= last_s):
            raise InputError(
                f"the orbit is known only from {iso_from_tai(self.first_tai_s)} to "
                f"{iso_from_tai(self.last_tai_s)}"
            )
        which = self._order[np.searchsorted(self._bounds_s, flat_s, "right")]
        fractions = (flat_s - self._starts_s[which]) / self._lengths_s[which]
        out = np.empty((len(flat_s), count, rows))
        evaluate(self._steps, self._lengths_s, which, fractions, lowest, out)
        return out.reshape(*times_s.shape, count, rows)
