"""Impulsive manoeuvres, and what they do to the derivatives of the state."""

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.elements import ric_from_gcrf

_NUDGE = np.array([1.0, 1.0, 1.0, 1e-3, 1e-3, 1e-3])


def apply_impulse(
    columns: Floats, delta_v_m_s: Floats, ric: bool, own_columns: dict[int, int], undo: bool
) -> None:
    """Change `columns` (6, 1 + n), a state and its derivatives, in place.

    `own_columns` gives the column of each component of the impulse whose sensitivity is wanted.
    """

    def axes(states: Floats) -> Floats:
        return (
            ric_from_gcrf(states) if ric else np.broadcast_to(np.eye(3), (*states.shape[:-1], 3, 3))
        )

    before = columns[:, 0].copy()
    if undo:  # the axes are those of the state that is sought
        for _ in range(60):
            before[3:] = columns[3:, 0] - delta_v_m_s @ axes(before)
    jacobian = np.eye(6)
    ahead, behind = (delta_v_m_s @ axes(before + sign * np.diag(_NUDGE)) for sign in (1, -1))
    jacobian[3:] += (ahead - behind).T / (2 * _NUDGE)
    direct = np.zeros_like(columns)
    for component, column in own_columns.items():
        direct[3:, column] = axes(before)[component]
    if undo:
        columns[:] = np.linalg.solve(jacobian, columns - direct)
        columns[:, 0] = before
    else:
        columns[:] = jacobian @ columns + direct
        columns[:, 0] = before
        columns[3:, 0] += delta_v_m_s @ axes(before)
