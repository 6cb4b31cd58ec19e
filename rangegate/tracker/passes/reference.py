"""A reference orbit, and how the true one may stray from it.

The unknowns are the state at the epoch, Cd A / m, Cr A / m, and the change of drag in each few
hours. White acceleration adds a random walk. Every departure is carried to the epoch by the
transition matrix, where departures simply add up, so one propagation serves for the whole fit.
"""

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.catalog.uncertainty import lead_s, rate_of
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.passes.settings import LinkSettings

FORCE_NAMES = "drag_scale", "cr"
STEADY = 6 + len(FORCE_NAMES)
NODE_S, NODES_IN_PIECE = 600.0, 24
LONGEST_LEAD_S, SPARE_NODES = 900.0, 3


class Reference:
    def __init__(
        self,
        propagator: Propagator,
        vector: Floats,
        span_tai_s: tuple[float, float],
        settings: LinkSettings,
    ) -> None:
        """`vector` holds the steady unknowns, at the propagator's epoch."""
        self.vector, self.epoch_tai_s, self._settings = vector, propagator.epoch_tai_s, settings
        before, after = (np.array(span_tai_s) - self.epoch_tai_s) / NODE_S
        steps = np.arange(np.floor(before) - SPARE_NODES, np.ceil(after) + SPARE_NODES + 1)
        self.nodes_tai_s, zero = self.epoch_tai_s + NODE_S * steps, int(-steps[0])

        acting = [i for i, name in enumerate(FORCE_NAMES) if name in propagator.parameters]
        values = {FORCE_NAMES[i]: float(vector[6 + i]) for i in acting}
        first_tai_s, last_tai_s = self.nodes_tai_s[[0, -1]]
        self._trajectory = propagator.propagate(
            self.epoch_tai_s, vector[:6], first_tai_s, last_tai_s, values, list(values)
        )
        self._columns = [*range(6), *(6 + i for i in acting)]
        partials = self._partials(self.nodes_tai_s)
        back = np.linalg.inv(partials[:, :, :6])

        kicks = back[:, :, 3:] @ back[:, :, 3:].swapaxes(1, 2) * settings.process_noise_m2_s3
        walk = np.cumsum(NODE_S * kicks, axis=0) - NODE_S * kicks / 2
        self._walk = walk - walk[zero]

        # (nodes, 6, pieces): what a unit of drag in each piece does from the epoch to each node.
        self._piece_starts = np.arange(0, len(steps) - 1, NODES_IN_PIECE)
        drag = (back @ partials[:, :, 6:7])[..., 0]
        nodes = np.arange(len(steps))[:, None]
        done = drag[np.clip(nodes, self._piece_starts, self._piece_starts + NODES_IN_PIECE)]
        self._pieces = (done - done[zero]).swapaxes(1, 2)

    @property
    def drag_correlation(self) -> Floats:
        """Between the pieces: that of a Gauss-Markov process."""
        apart_s = NODE_S * np.abs(self._piece_starts[:, None] - self._piece_starts)
        return np.exp(-apart_s / self._settings.drag_time_constant_s)

    def compare(self, time_tai_s: Floats, state_gcrf: Floats) -> tuple[Floats, Floats]:
        """Each state's departure from the reference, and the time at which that passes it."""
        ahead_s, passing = np.zeros(len(time_tai_s)), self._trajectory.states(time_tai_s)
        for _ in range(3):
            ahead_s = np.clip(
                ahead_s + lead_s(state_gcrf, passing), -LONGEST_LEAD_S, LONGEST_LEAD_S
            )
            passing = self._trajectory.states(time_tai_s, ahead_s)
        return state_gcrf - passing + ahead_s[:, None] * rate_of(passing), time_tai_s + ahead_s

    def states(self, time_tai_s: Floats, unknowns: Floats, walked: Floats) -> tuple[Floats, Floats]:
        """The inverse of `compare`, for a departure given by the unknowns and by a random walk.

        `walked` is (nodes, 6), at the epoch.
        """
        strayed = walked + self._pieces @ unknowns[STEADY:]

        def departure(at_tai_s: Floats) -> Floats:
            partials, moved = self._partials(at_tai_s), self._between(strayed, at_tai_s)
            return partials @ unknowns[:STEADY] + (partials[:, :, :6] @ moved[..., None])[..., 0]

        states = self._trajectory.states(time_tai_s)
        ahead_s = lead_s(states + departure(time_tai_s), states)
        ahead_s = np.clip(ahead_s, -LONGEST_LEAD_S, LONGEST_LEAD_S)
        passing = self._trajectory.states(time_tai_s, ahead_s)
        turned = departure(time_tai_s + ahead_s) - ahead_s[:, None] * rate_of(passing)
        return passing + turned, time_tai_s + ahead_s

    def design(self, time_tai_s: Floats) -> Floats:
        """(n, 6, unknowns): the derivatives of the state. The first six are the transition."""
        partials = self._partials(time_tai_s)
        pieces = self._between(self._pieces, time_tai_s)
        return np.concatenate([partials, partials[:, :, :6] @ pieces], axis=2)

    def walk(self, first_tai_s: Floats, second_tai_s: Floats) -> Floats:
        """(..., 6, 6): the covariance of the random walk at two times, carried to the epoch."""
        after = np.maximum(np.minimum(first_tai_s, second_tai_s), self.epoch_tai_s)
        before = np.minimum(np.maximum(first_tai_s, second_tai_s), self.epoch_tai_s)
        return self._between(self._walk, after) - self._between(self._walk, before)

    def _partials(self, time_tai_s: Floats) -> Floats:
        partials = np.zeros((len(time_tai_s), 6, STEADY))
        partials[:, :, self._columns] = self._trajectory.partials(time_tai_s)
        return partials

    def _between(self, table: Floats, time_tai_s: Floats) -> Floats:
        place = (time_tai_s - self.nodes_tai_s[0]) / NODE_S
        node = np.clip(place.astype(int), 0, len(table) - 2)
        share = (place - node).reshape(*place.shape, *[1] * (table.ndim - 1))
        return table[node] + share * (table[node + 1] - table[node])
