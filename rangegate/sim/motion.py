"""True motion, from SGP4 or by integration. It shares no code with the filter that it tests."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.earth.constants import DAY_S, J2, MU_M3_S2, RADIUS_M
from rangegate.tracker.earth.frames import gcrf_from_teme, pole_gcrf, rotate_state
from rangegate.tracker.earth.timescales import julian_date, unix_from_tai

NUDGE_S = 0.02

Push = Callable[[Floats, Floats], Floats]
"""A further acceleration, from the seconds since the start (n,) and the states (n, 6)."""


class Motion(Protocol):
    def states_gcrf(self, objects: Ints, time_tai_s: Floats) -> Floats:
        """The state (n, 6) of each of these objects at its own time; NaN if it has none."""


class CatalogMotion:
    """SGP4's positions and their rate of change, from which its own velocity is up to 2 m/s off."""

    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog

    def states_gcrf(self, objects: Ints, time_tai_s: Floats) -> Floats:
        # Time counts evenly from each epoch, or objects would stand still for a leap second.
        epoch_tai_s = self.catalog.epoch_tai_s
        leaps_s = np.round(epoch_tai_s - unix_from_tai(epoch_tai_s))
        day, fraction = julian_date(time_tai_s - leaps_s[objects])
        days = np.column_stack([day, day])
        fractions = fraction[:, None] + np.array([-NUDGE_S, NUDGE_S]) / DAY_S
        around_km, order = np.empty((len(objects), 6)), np.argsort(objects, kind="stable")
        present, starts = np.unique(objects[order], return_index=True)
        for satrec, rows in zip(
            self.catalog.satrecs[present], np.split(order, starts[1:]), strict=False
        ):
            failed, km, _ = satrec.sgp4_array(days[rows].ravel(), fractions[rows].ravel())
            around_km[rows] = np.where(failed[:, None], np.nan, km).reshape(-1, 6)
        before, after = np.hsplit(around_km * 1000, 2)
        states_teme = np.hstack([(before + after) / 2, (after - before) / (2 * NUDGE_S)])
        # TEME turns by under 10⁻⁹ rad in a minute.
        minutes, index = np.unique(np.round(time_tai_s / 60), return_inverse=True)
        return rotate_state(gcrf_from_teme(minutes * 60)[index], states_teme)


class Flight:
    """Objects under two-body gravity and J2, each from its own start, by Runge-Kutta of order 4."""

    def __init__(
        self,
        states_gcrf: Floats,
        start_tai_s: ArrayLike,
        duration_s: ArrayLike,
        steps: int,
        push: Push | None = None,
    ) -> None:
        count = len(states_gcrf)
        self._start_tai_s = np.broadcast_to(np.asarray(start_tai_s, float), count)
        self._step_s = np.broadcast_to(np.divide(duration_s, steps), count)
        pole, h = pole_gcrf(self._start_tai_s[:1])[0], self._step_s[:, None]

        def rate(step: float, states: Floats) -> Floats:
            acceleration = _gravity_m_s2(states[:, :3], pole)
            if push:
                acceleration += push(step * self._step_s, states)
            return np.hstack([states[:, 3:], acceleration])

        self._nodes = np.empty((steps + 1, count, 6))
        y = self._nodes[0] = states_gcrf
        for step in range(steps):
            k1 = rate(step, y)
            k2 = rate(step + 0.5, y + h / 2 * k1)
            k3 = rate(step + 0.5, y + h / 2 * k2)
            y = self._nodes[step + 1] = y + h / 6 * (
                k1 + 2 * k2 + 2 * k3 + rate(step + 1, y + h * k3)
            )

    def states_gcrf(self, objects: Ints, time_tai_s: Floats) -> Floats:
        step_s = self._step_s[objects]
        steps = (time_tai_s - self._start_tai_s[objects]) / step_s
        node = np.clip(steps.astype(int), 0, len(self._nodes) - 2)
        flat, rows = self._nodes.reshape(-1, 6), node * self._nodes.shape[1] + objects
        before, after = flat.take(rows, axis=0), flat.take(rows + self._nodes.shape[1], axis=0)
        return interpolate(before, after, step_s[:, None], (steps - node)[:, None])


def interpolate(
    before: Floats, after: Floats, step_s: float | Floats, fraction: ArrayLike
) -> Floats:
    """Hermite's cubic through two states."""
    s, v0, v1 = np.asarray(fraction), before[..., 3:], after[..., 3:]
    mean = (after[..., :3] - before[..., :3]) / step_s
    second, third = 3 * mean - 2 * v0 - v1, v0 + v1 - 2 * mean
    position = before[..., :3] + s * step_s * (v0 + s * (second + s * third))
    return np.concatenate([position, v0 + s * (2 * second + 3 * s * third)], axis=-1)


def _gravity_m_s2(position_m: Floats, pole: Floats) -> Floats:
    r2, z = np.einsum("ij,ij->i", position_m, position_m)[:, None], (position_m @ pole)[:, None]
    oblate = 1.5 * J2 * RADIUS_M**2 / r2
    return (
        -MU_M3_S2
        / r2**1.5
        * (position_m * (1 + oblate * (1 - 5 * z * z / r2)) + 2 * oblate * z * pole)
    )
