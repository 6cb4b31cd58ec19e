"""The extended Kalman filter and its fixed-interval smoother, both in square-root form.

The error at each time is S ξ, where S Sᵀ is the covariance and ξ has unit variance. Every step of
the filter is a linear map between one ξ and the next, so the smoother runs those maps backward
and never inverts a covariance. The result is that of Rauch, Tung and Striebel.

Where the filter strayed far from the smoothed orbit, as after a manoeuvre, its linear models were
poor and the smoother inherits that. So the smoother is then run again, linearised about itself.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Bools, Floats
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.energy import moved_with_root
from rangegate.tracker.orbits.motion import Motion
from rangegate.tracker.orbits.problem import Problem

MAX_STORED_NUMBERS = 40_000_000
# Linearising d from the truth errs by about d² over this length, that of a low pass's range.
CURVATURE_M = 1e6
MAX_RELINEARISATIONS = 3


@dataclass(frozen=True, eq=False)
class History:
    """A fit's vector (position, velocity, parameters) at each of a filter's times."""

    time_tai_s: Floats
    vector: Floats
    root: Floats

    def __getitem__(self, rows: slice) -> "History":
        return History(self.time_tai_s[rows], self.vector[rows], self.root[rows])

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
    about: Floats
    """The vector about which this time's measurements are linearised."""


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
    nodes = [
        _Node(epoch_tai_s, vector, root, np.zeros(size), np.eye(size), np.zeros((size, 0)), vector)
    ]
    innovation, spread = np.empty(len(times)), np.empty(len(times))
    used, updates = np.zeros(len(times), bool), 0

    for start, stop in zip(starts, [*starts[1:], len(times)], strict=True):
        time_tai_s, rows = times[start], slice(start, stop)
        while (due := nodes[-1].time_tai_s + motion.longest_step_s(nodes[-1].vector)) < time_tai_s:
            nodes.append(_predict(motion, nodes[-1], due, updates, nodes[-1].vector))
        node = _predict(motion, nodes[-1], time_tai_s, updates, nodes[-1].vector)
        innovation[rows], spread[rows], used[rows] = _update(problem, node, rows)
        if used[rows].any():
            node.vector, node.root = moved_with_root(
                node.about, node.vector - node.about, node.root
            )
            updates += 1
        # A time whose rows were all left out leaves no trace, not even in how noise is split.
        if used[rows].any() or not motion.is_noisy or start == 0:
            nodes.append(node)

    filtered, smoothed = _history(nodes), _smooth(nodes)
    for _ in range(MAX_RELINEARISATIONS):
        if not _strayed(nodes, smoothed):
            break
        nodes = _rerun(motion, nodes[0], smoothed, used)
        smoothed = _smooth(nodes)

    # A prior from after the first observation was only carried back, and is no part of the run.
    kept = slice(int(epoch_tai_s >= times[0]), None)
    return Filtered(filtered[kept], smoothed[kept], innovation, spread, used, updates)


def _strayed(nodes: list[_Node], smoothed: History) -> bool:
    offset_m = (np.array([node.about for node in nodes]) - smoothed.vector)[1:, :3]
    sigma_m = np.linalg.norm(smoothed.sigma[1:, :3], axis=1)
    return bool((np.sum(offset_m**2, axis=1) / CURVATURE_M > 0.1 * sigma_m).any())


def _rerun(motion: Motion, prior: _Node, reference: History, used: Bools) -> list[_Node]:
    """The same steps and the same rows, with every model linearised about the reference."""
    times, nodes, updates = motion.problem.observations.time_tai_s, [prior], 0
    for k, time_tai_s in enumerate(reference.time_tai_s[1:]):
        node = _predict(motion, nodes[-1], time_tai_s, updates, reference.vector[k])
        node.about = reference.vector[k + 1]
        rows = slice(times.searchsorted(time_tai_s), times.searchsorted(time_tai_s, "right"))
        if used[rows].any():
            _update(motion.problem, node, rows, used[rows])
            updates += 1
        nodes.append(node)
    return nodes


def _predict(motion: Motion, last: _Node, time_tai_s: float, updates: int, about: Floats) -> _Node:
    vector, transition, noise_root = motion.step(last.time_tai_s, about, time_tai_s, updates)
    vector = vector + transition @ (last.vector - about)
    size, root = len(vector), transition @ last.root
    back, lost = np.eye(size), noise_root
    if noise_root.size:
        turn, upper = np.linalg.qr(np.hstack([root, noise_root]).T, mode="complete")
        root, back, lost = upper[:size].T, turn[:size, :size], turn[:size, size:]
    return _Node(time_tai_s, vector, root, np.zeros(size), back, lost, vector)


def _update(
    problem: Problem, node: _Node, rows: slice, chosen: Bools | None = None
) -> tuple[Floats, Floats, Bools]:
    """Take the rows of one time in turn (Potter's update). `chosen` rows get their full weight."""
    settings, before = problem.settings, node.about
    sigmas = problem.observations.sigma[rows]
    states = np.broadcast_to(before[:6], (len(sigmas), 6))
    model = problem.observe(states, before[problem.parameters.first_bias :], rows)
    used = model.elevation_rad >= problem.measurements.min_elevation_rad[rows]
    is_loose = float(np.linalg.norm(node.root[:3])) > settings.filter.underweight_above_m
    underweight, limit = settings.filter.underweight * is_loose, settings.fit.edit_sigma or np.inf
    if chosen is not None:
        used, underweight, limit = chosen.copy(), 0.0, np.inf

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


def _history(nodes: list[_Node]) -> History:
    columns = zip(*((node.time_tai_s, node.vector, node.root) for node in nodes), strict=True)
    return History(*map(np.array, columns))


def _smooth(nodes: list[_Node]) -> History:
    history = _history(nodes)
    vectors, roots = history.vector, history.root
    mean, spread = np.zeros(vectors.shape[1]), np.eye(vectors.shape[1])
    for k, node in reversed(list(enumerate(nodes))):
        vectors[k], roots[k] = node.vector + node.root @ mean, node.root @ spread
        mean, spread = node.offset + node.back @ mean, node.back @ spread
        if node.lost.size:
            spread = triangular_root(spread, node.lost)
    return history


def triangular_root(*roots: Floats) -> Floats:
    """A square root of the sum of the covariances that these are roots of."""
    return np.transpose(np.linalg.qr(np.hstack(roots).T, mode="r"))


def _check_size(steps: float, size: int) -> None:
    if steps * size**2 > MAX_STORED_NUMBERS:
        raise InputError(
            f"the smoother cannot keep {steps:,.0f} steps of {size} unknowns: fit a shorter span, "
            "estimate fewer parameters, or use the batch fit"
        )
