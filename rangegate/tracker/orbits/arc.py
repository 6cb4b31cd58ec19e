"""A fitted orbit, which can be read with its covariance at any time, before or after the data."""

from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.orbits.kalman import History, triangular_root
from rangegate.tracker.orbits.motion import Motion
from rangegate.tracker.orbits.problem import Problem


class Arc(NamedTuple):
    """A batch fit has one node, at its epoch; a smoother has one for each of its steps."""

    problem: Problem
    nodes: History
    updates: int | None = None
    """How many updates a filter made. With None, there is no process noise."""

    def at(self, time_tai_s: Floats) -> tuple[Floats, Floats]:
        """The vectors (n, 6 + p), and the covariances (n, 6, 6) of their states."""
        nodes = self._reaching(time_tai_s.max(initial=-np.inf))
        before = np.maximum(np.searchsorted(nodes.time_tai_s, time_tai_s, "right") - 1, 0)
        vectors, roots = nodes.vector[before], nodes.root[:, :6][before]
        between = np.flatnonzero(time_tai_s != nodes.time_tai_s[before])
        between = between[np.argsort(before[between], kind="stable")]
        ids, starts = np.unique(before[between], return_index=True)
        for k, rows in zip(ids, np.split(between, starts[1:]), strict=False):
            vectors[rows], roots[rows] = self._from_node(nodes, k, time_tai_s[rows])
        return vectors, roots @ roots.swapaxes(1, 2)

    def _from_node(self, nodes: History, k: int, times: Floats) -> tuple[Floats, Floats]:
        start, vector, parameters = nodes.time_tai_s[k], nodes.vector[k], self.problem.parameters
        has_next = k + 1 < len(nodes.time_tai_s)
        end = nodes.time_tai_s[k + 1] if has_next else times.max()
        trajectory = self.problem.trajectory(start, vector, times.min(), end)
        vectors = np.tile(vector, (len(times), 1))
        vectors[:, :6] = trajectory.states(times)
        if has_next:
            # A cubic is the likeliest way for white acceleration to have closed the gap.
            span_s = end - start
            gap = nodes.vector[k + 1, :6] - trajectory.states(end)
            s, offset, drift = np.maximum(times - start, 0)[:, None] / span_s, gap[:3], gap[3:]
            vectors[:, :3] += s**2 * ((3 - 2 * s) * offset + (s - 1) * drift * span_s)
            vectors[:, 3:6] += s * (6 * (1 - s) * offset / span_s + (3 * s - 2) * drift)
            vectors[:, 6:] += s * (nodes.vector[k + 1, 6:] - vector[6:])
        elif self.updates is not None:
            kept = np.exp(-np.maximum(times - start, 0)[:, None] / parameters.time_constant_s)
            vectors[:, 6:] = parameters.mean + kept * (vector[6:] - parameters.mean)
        return vectors, trajectory.partials(times) @ nodes.root[k, : parameters.first_bias]

    def _reaching(self, time_tai_s: float) -> History:
        """The nodes, and more that gather process noise up to this time."""
        nodes, motion = self.nodes, Motion(self.problem)
        if self.updates is None or not motion.is_noisy:
            return nodes
        times, vectors, roots = list(nodes.time_tai_s), list(nodes.vector), list(nodes.root)
        while times[-1] < time_tai_s and (step_s := motion.longest_step_s(vectors[-1])) < np.inf:
            step = motion.step(times[-1], vectors[-1], times[-1] + step_s, self.updates)
            times.append(times[-1] + step_s)
            vectors.append(step.vector)
            roots.append(triangular_root(step.transition @ roots[-1], step.noise_root))
        return History(np.array(times), np.array(vectors), np.array(roots))
