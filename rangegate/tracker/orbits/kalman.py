"""The extended Kalman filter and its fixed-interval smoother, both in square-root form.

The error at each time is S ξ, where S Sᵀ is the covariance and ξ has unit variance. Every step of
the filter is a linear map between one ξ and the next, so the smoother runs those maps backward
and never inverts a covariance. The result is that of Rauch, Tung and Striebel.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Bools, Floats
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.motion import Motion
from rangegate.tracker.orbits.problem import Problem

MAX_STORED_NUMBERS = 40_000_000


@dataclass(frozen=True, eq=False)
class History:
    """A fit's vector (position, velocity, parameters) at each of a filter's times."""

    time_tai_s: Floats
    vector: Floats
    root: Floats

    @property
    def covariance(self) -> Floats:
        return self.root @ self.root.swapaxes(1, 2)

    @property
    def sigma(self) -> Floats:
        return np.linalg.norm(self.root, axis=2)


@dataclass
class _Node:
    """The last node's ξ is `offset + back @ ξ + lost @ η`, for this node's ξ and a fresh η."""

    time_tai_s: float
    vector: Floats
    root: Floats
    offset: Floats
    back: Floats
    lost: Floats


class Filtered(NamedTuple):
    filtered: History
    smoothed: History
    innovation: Floats
    innovation_sigma: Floats
    used: Bools
    updates: int


def run_filter(problem: Problem, epoch_tai_s: float, vector: Floats, root: Floats) -> Filtered:
    motion, times, size = Motion(problem), problem.observations.time_tai_s, len(vector)
    starts = np.flatnonzero(np.diff(times, prepend=-np.inf))
    _check_size(len(starts) + (times[-1] - epoch_tai_s) / motion.longest_step_s(vector), size)
    nodes = [_Node(epoch_tai_s, vector, root, np.zeros(size), np.eye(size), np.zeros((size, 0)))]
    innovation, spread = np.empty(len(times)), np.empty(len(times))
    used, updates = np.zeros(len(times), bool), 0

    for start, stop in zip(starts, [*starts[1:], len(times)], strict=True):
        while (due := nodes[-1].time_tai_s + motion.longest_step_s(nodes[-1].vector)) < times[
            start
        ]:
            nodes.append(_predict(motion, nodes[-1], due, updates))
        node, rows = _predict(motion, nodes[-1], times[start], updates), slice(start, stop)
        innovation[rows], spread[rows], used[rows] = _update(problem, node, rows)
        updates += bool(used[rows].any())
        # A time whose rows were all left out leaves no trace, not even in how noise is split.
        if used[rows].any() or not motion.is_noisy or start == 0:
            nodes.append(node)

    # A prior from after the first observation was only carried back, and is no part of the run.
    nodes = nodes[1:] if epoch_tai_s >= times[0] else nodes
    filtered = History(
        np.array([node.time_tai_s for node in nodes]),
        np.array([node.vector for node in nodes]),
        np.array([node.root for node in nodes]),
    )
    return Filtered(filtered, _smooth(nodes, filtered), innovation, spread, used, updates)


def _predict(motion: Motion, last: _Node, time_tai_s: float, updates: int) -> _Node:
    vector, transition, noise_root = motion.step(last.time_tai_s, last.vector, time_tai_s, updates)
    size, root = len(vector), transition @ last.root
    back, lost = np.eye(size), noise_root
    if noise_root.size:
        turn, upper = np.linalg.qr(np.hstack([root, noise_root]).T, mode="complete")
        root, back, lost = upper[:size].T, turn[:size, :size], turn[:size, size:]
    return _Node(time_tai_s, vector, root, np.zeros(size), back, lost)


def _update(problem: Problem, node: _Node, rows: slice) -> tuple[Floats, Floats, Bools]:
    """Take the rows of one time in turn (Potter's update)."""
    settings, before = problem.settings, node.vector
    sigmas = problem.observations.sigma[rows]
    states = np.broadcast_to(before[:6], (len(sigmas), 6))
    model = problem.observe(states, before[problem.parameters.first_bias :], rows)
    used = model.elevation_rad >= problem.measurements.min_elevation_rad[rows]
    is_loose = np.linalg.norm(node.root[:3]) > settings.filter.underweight_above_m
    underweight, limit = settings.filter.underweight * is_loose, settings.fit.edit_sigma or np.inf

    innovations, spreads = np.empty(len(sigmas)), np.empty(len(sigmas))
    for i, (design, sigma) in enumerate(zip(model.design, sigmas, strict=True)):
        seen = design @ node.root
        own = seen @ seen
        noise = sigma**2 + underweight * own
        variance = own + noise
        innovations[i] = model.residual[i] - design @ (node.vector - before)
        spreads[i] = math.sqrt(variance)
        used[i] &= abs(innovations[i]) <= limit * spreads[i]
        if used[i]:
            shrink = seen / (variance + math.sqrt(variance * noise))
            along, back_along = node.root @ seen, node.back @ seen
            node.vector = node.vector + along * innovations[i] / variance
            node.offset = node.offset + back_along * innovations[i] / variance
            node.root = node.root - along[:, None] * shrink
            node.back = node.back - back_along[:, None] * shrink
    return innovations, spreads, used


def _smooth(nodes: list[_Node], filtered: History) -> History:
    vectors, roots = np.empty_like(filtered.vector), np.empty_like(filtered.root)
    mean, spread = np.zeros(vectors.shape[1]), np.eye(vectors.shape[1])
    for k, node in reversed(list(enumerate(nodes))):
        vectors[k], roots[k] = node.vector + node.root @ mean, node.root @ spread
        mean, spread = node.offset + node.back @ mean, node.back @ spread
        if node.lost.size:
            spread = triangular_root(spread, node.lost)
    return History(filtered.time_tai_s, vectors, roots)


def triangular_root(*roots: Floats) -> Floats:
    """A square root of the sum of the covariances that these are roots of."""
    return np.linalg.qr(np.hstack(roots).T, mode="r").T


def _check_size(steps: float, size: int) -> None:
    if steps * size**2 > MAX_STORED_NUMBERS:
        raise InputError(
            f"the smoother cannot keep {steps:,.0f} steps of {size} unknowns: fit a shorter span, "
            "estimate fewer parameters, or use the batch fit"
        )
