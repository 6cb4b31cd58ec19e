"""How far the track of each held pass was from the truth, as the pass went on."""

from dataclasses import dataclass

import numpy as np

from rangegate.sim.scene import Scene
from rangegate.sim.scoring.bound import cramer_rao
from rangegate.sim.scoring.history import History
from rangegate.sim.scoring.truth import Truth
from rangegate.tracker.arrays import Floats, Ints, Records
from rangegate.tracker.engine.cycle import unpack_covariance

ERROR = np.dtype(
    [
        ("position_m", "f8"),
        ("velocity_m_s", "f8"),
        ("position_bound_m", "f8"),
        ("velocity_bound_m_s", "f8"),
        ("nees", "f8"),
    ]
)


@dataclass(frozen=True)
class Accuracy:
    """ERROR rows, which are NaN for a pass that was lost, had no track yet, or was over."""

    age_s: Floats
    """Since the cycle of a pass's first detection."""
    by_age: Records
    """(passes, ages)"""
    last: Records
    """At the cycle of each pass's last detection."""


def measure_accuracy(scene: Scene, history: History, passes: Records, truth: Truth) -> Accuracy:
    ages = age_ladder(int(truth.length.max(initial=2)) - 1)
    rows = truth.first_row[:, None] + np.minimum(ages, truth.length[:, None] - 1)
    reported = _reports(history, truth, passes["track"][:, None], truth.cycles[rows])
    found = (reported >= 0) & passes["held"][:, None] & np.isfinite(truth.states[rows, 0])
    reported = reported[found]

    error = history.state[reported] - truth.states[rows[found]]
    values = np.full((*rows.shape, len(ERROR.names or ())), np.nan)
    values[found] = np.column_stack(
        [
            np.linalg.norm(error.reshape(-1, 2, 3), axis=2),
            np.sqrt(cramer_rao(scene, truth, ages)[found]),
            _nees(error, unpack_covariance(history.covariance[reported])),
        ]
    )
    last = values[:, -1].copy()
    values[ages >= truth.length[:, None]] = np.nan
    return Accuracy(
        ages.astype(float) * truth.schedule.cycle_s,
        values.view(ERROR)[..., 0],
        last.view(ERROR)[:, 0],
    )


def mean(values: Floats) -> Floats:
    """Along the first axis, without the NaNs; NaN if nothing is left."""
    counts = np.sum(~np.isnan(values), axis=0)
    return np.nansum(values, axis=0) / np.where(counts, counts, np.nan)


def rms(values: Floats) -> Floats:
    return np.sqrt(mean(values * values))


def age_ladder(oldest: int) -> Ints:
    """Every cycle up to 16, then in steps of 4 up to 64, of 16 up to 256, and so on."""
    ages, step = [1], 1
    while ages[-1] < oldest:
        step *= 4 if ages[-1] == 16 * step else 1
        ages.append(min(ages[-1] + step, oldest))
    return np.array(ages)


def _reports(history: History, truth: Truth, tracks: Ints, cycles: Ints) -> Ints:
    """The history's row for each track and cycle, or -1."""
    if not len(history.track):
        return np.full(cycles.shape, -1)
    keys = history.track + 1j * truth.schedule.cycle_of(
        history.time_tai_s - truth.schedule.cycle_s / 2
    )
    order, wanted = np.argsort(keys, kind="stable"), tracks + 1j * cycles
    rows = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    return np.where(keys[rows] == wanted, rows, -1)


def _nees(error: Floats, covariance: Floats) -> Floats:
    """NaN where the covariance is missing or singular."""
    nees, usable = np.full(len(error), np.nan), np.isfinite(covariance.sum(axis=(1, 2)))
    usable[usable] = np.linalg.slogdet(covariance[usable]).sign > 0
    weighted = np.linalg.solve(covariance[usable], error[usable, :, None])[..., 0]
    nees[usable] = np.sum(error[usable] * weighted, axis=1)
    return nees
