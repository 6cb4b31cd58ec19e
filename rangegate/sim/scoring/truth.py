"""The true state of each pass at each of the tracker's cycles."""

from dataclasses import dataclass

import numpy as np

from rangegate.sim.motion import Flight
from rangegate.sim.scene import PASS_GAP_S, Scene, ranges
from rangegate.tracker.arrays import Floats, Ints, Records
from rangegate.tracker.engine.schedule import Schedule

SAME_TIME_S = 2e-6
FLIGHT_STEPS, FLOWN_AT_ONCE = 6, 100_000


@dataclass(frozen=True)
class Truth:
    """A row for each pass and cycle, from the pass's first detection to its last."""

    schedule: Schedule
    passes: Ints
    cycles: Ints
    states: Floats
    """NaN where the scene has no state of that pass within PASS_GAP_S."""
    first_row: Ints
    """Of each pass."""
    length: Ints
    """Each pass's number of rows."""

    def time_tai_s(self, rows: Ints) -> Floats:
        return self.schedule.time_tai_s(0) + self.cycles[rows] * self.schedule.cycle_s


def truth_at_cycles(scene: Scene, passes: Records, cycle_s: float) -> Truth:
    """A cycle for which the scene has no state gets the nearest one, flown to that time."""
    schedule = Schedule.starting_at(passes["first_tai_s"].min() if len(passes) else 0.0, cycle_s)
    first, last = schedule.cycle_of(passes["first_tai_s"]), schedule.cycle_of(passes["last_tai_s"])
    labels, cycles = ranges(first, last + 1)
    times, length = schedule.time_tai_s(0) + cycles * cycle_s, last + 1 - first
    states = np.full((len(times), 6), np.nan)
    if len(scene.truth):
        nearest = scene.truth.take(_nearest(scene.truth, labels, times))
        ahead_s = times - nearest["time_tai_s"]
        known = (nearest["pass"] == labels) & (np.abs(ahead_s) <= PASS_GAP_S)
        states[known] = nearest["state"][known]
        flown = np.flatnonzero(known & (np.abs(ahead_s) > SAME_TIME_S))
        for start in range(0, len(flown), FLOWN_AT_ONCE):
            rows = flown[start : start + FLOWN_AT_ONCE]
            flight = Flight(states[rows], nearest["time_tai_s"][rows], ahead_s[rows], FLIGHT_STEPS)
            states[rows] = flight.states_gcrf(np.arange(len(rows)), times[rows])
    return Truth(schedule, labels, cycles, states, np.cumsum(length) - length, length)


def _nearest(truth: Records, passes: Ints, time_tai_s: Floats) -> Ints:
    """The row nearest in time among those of each pass; any row if the pass has none."""
    # NumPy orders complex numbers by their real part, and then by the other.
    keys = truth["pass"] + 1j * truth["time_tai_s"]
    after = np.searchsorted(keys, passes + 1j * time_tai_s)
    rows = np.clip([after - 1, after], 0, len(keys) - 1)
    gaps_s = np.where(keys.real[rows] == passes, np.abs(keys.imag[rows] - time_tai_s), np.inf)
    return np.where(gaps_s[0] < gaps_s[1], *rows)
