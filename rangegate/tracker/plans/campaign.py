"""A plan worked out: the measurements that it gives, and their model about the planned orbit."""

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.elements import ric_from_gcrf
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.earth.constants import SPIN_RAD_S
from rangegate.tracker.earth.frames import gcrf_from_itrf
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.fitting import MAX_OBSERVATIONS
from rangegate.tracker.orbits.parameters import TIME_BIAS
from rangegate.tracker.orbits.problem import Problem
from rangegate.tracker.orbits.settings import Estimate, EstimatorSettings, FitSettings
from rangegate.tracker.orbits.solution import FitError
from rangegate.tracker.plans.settings import Plan, PlannedStation
from rangegate.tracker.plans.visibility import visible_schedule
from rangegate.tracker.sensors.observations import Observations
from rangegate.tracker.sensors.quantities import QUANTITIES

# The covariance knows nothing of editing, and consider terms may leave large residuals.
_AS_PLANNED = EstimatorSettings(edit_sigma=0, max_rms_sigmas=1e9)


class Campaign:
    """`fitted` has the parameters that the fit solves for; `whole` adds the considered ones."""

    def __init__(self, plan: Plan, propagator: Propagator) -> None:
        self.plan, self.orbit = plan, plan.orbit.orbit()
        epoch_tai_s, span_s, end_s = (
            self.orbit.epoch_tai_s,
            plan.schedule.span_s,
            plan.schedule.end_s,
        )
        self.trajectory = propagator.propagate(
            epoch_tai_s, self.orbit.state_gcrf, epoch_tai_s, epoch_tai_s + end_s
        )
        self.elapsed_s = self._report_times_s()
        self.time_tai_s = epoch_tai_s + self.elapsed_s
        self.ric_from_gcrf = ric_from_gcrf(self.trajectory.states(self.time_tai_s))

        parts, self.counts = [], {}
        for station in plan.station:
            parts.append(visible_schedule(station, self.trajectory, epoch_tai_s, span_s))
            self.counts[station.id] = len(parts[-1])
            if sum(self.counts.values()) > MAX_OBSERVATIONS:
                raise InputError(f"a plan takes up to {MAX_OBSERVATIONS:,} measurements")
        if not any(self.counts.values()):
            raise FitError("the orbit is not observable: no station sees it")
        seeing = [station for station in plan.station if self.counts[station.id]]

        settings = FitSettings(forces=plan.forces, fit=_AS_PLANNED)
        bare = Problem.of(
            Observations.join(parts), [s.station for s in seeing], settings, propagator
        )
        considered = [Estimate(**table.model_dump()) for table in plan.consider]
        considered += [estimate for station in seeing for estimate in _biases(station)]
        self.fitted = _with(bare, plan.estimate)
        try:
            self.whole = _with(bare, (*plan.estimate, *considered))
        except InputError as error:
            twice = "estimated twice", "considered twice, or both estimated and considered"
            raise InputError(
                str(error).replace(*twice).replace("to estimate", "to consider")
            ) from None
        self.misplacements = {
            f"position_m[{station.id}]": self._misplacement(bare, station)
            for station in seeing
            if station.consider_position_m
        }
        """What one sigma on each axis of a station's position adds to the measurements."""

    def _report_times_s(self) -> Floats:
        schedule, state = self.plan.schedule, self.orbit.state_gcrf
        turn_s = 2 * np.pi * np.linalg.norm(state[:3]) / np.linalg.norm(state[3:])

        def evenly(start_s: float, stop_s: float) -> Floats:
            count = np.clip(np.round(2 * (stop_s - start_s) / turn_s), 2, 60)
            return np.linspace(start_s, stop_s, 24 * int(count) + 1)

        return np.union1d(evenly(0, schedule.span_s), evenly(schedule.span_s, schedule.end_s))

    def _misplacement(self, bare: Problem, station: PlannedStation) -> Floats:
        times = bare.observations.time_tai_s
        by_state = bare.observe(self.trajectory.states(times), np.zeros(0)).design
        axes = gcrf_from_itrf(times).swapaxes(1, 2)
        moved = np.dstack([axes, SPIN_RAD_S * np.cross(axes[:, 2:], axes)])
        size_m = station.consider_position_m * (bare.observations.station == station.id)
        return -size_m[:, None] * np.vecdot(moved, by_state[:, None])


def _with(problem: Problem, estimates: tuple[Estimate, ...]) -> Problem:
    settings = problem.settings.model_copy(update={"estimate": estimates})
    return Problem(problem.measurements, settings, problem.propagator)


def _biases(station: PlannedStation) -> list[Estimate]:
    names = [quantity.bias for quantity in QUANTITIES.values()] + [TIME_BIAS]
    return [
        Estimate(parameter=(name,), sigma=sigma, stations=(station.id,))
        for name in names
        if (sigma := getattr(station, f"consider_{name}"))
    ]
