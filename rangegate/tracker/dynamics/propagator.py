"""Precise propagation of one orbit, with its transition matrix and sensitivities."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics import integrator, model
from rangegate.tracker.dynamics.collocation import STEP_COLUMNS
from rangegate.tracker.dynamics.environment import day_block
from rangegate.tracker.dynamics.gravity import (
    TIDE_DEGREE,
    GravityField,
    built_in_field,
    recursion_factors,
)
from rangegate.tracker.dynamics.impulses import apply_impulse
from rangegate.tracker.dynamics.settings import ACCELERATIONS, Forces
from rangegate.tracker.dynamics.trajectory import OVERHANG_S, Trajectory
from rangegate.tracker.dynamics.weather import SpaceWeather
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.earth.timescales import iso_from_tai
from rangegate.tracker.errors import InputError, RangegateError

MAX_SPAN_DAYS = 400
MAX_STEPS = 500_000
STEPS_PER_CALL = 256
_KINDS = {"j2": model.J2, "drag_scale": model.DRAG_SCALE, "cr": model.CR}
_KINDS |= {f"acceleration_{name}": model.EMPIRICAL + i for i, name in enumerate(ACCELERATIONS)}

Steps = list[tuple[Floats, Floats]]


class PropagationError(RangegateError):
    """The orbit cannot be followed over the span that was asked for."""


class Impact(PropagationError):
    def __init__(self, time_tai_s: float) -> None:
        super().__init__(time_tai_s)
        self.time_tai_s = time_tai_s

    def __str__(self) -> str:
        return f"the orbit meets the ground at {iso_from_tai(self.time_tai_s)}"


class Propagator:
    """A force model, ready to run. Accelerations that grow with time count from `epoch_tai_s`.

    `parameters` names all that can be given a value or a sensitivity, with its nominal value.
    """

    def __init__(
        self,
        forces: Forces,
        epoch_tai_s: float,
        gravity: GravityField | None = None,
        weather: SpaceWeather | None = None,
    ) -> None:
        if forces.space_weather and not weather:
            raise InputError(f"the space weather in {forces.space_weather} was not loaded")
        self.forces, self.epoch_tai_s, self._weather = forces, epoch_tai_s, weather
        field = gravity or built_in_field(forces.gravity)
        order = forces.degree if forces.order is None else forces.order
        self._weights, self._zero_tide = field.weights(forces.degree, order), field.zero_tide
        degree = forces.degree + 2 if self._weights.size else 0
        tides = forces.solid_tides or forces.ocean_tides
        self._factors = recursion_factors(max(degree, (TIDE_DEGREE + 1) * tides))
        self._constants = model.constants_of(forces, field)
        self._table = 0, np.empty((0, 0, 0))
        self._burns = sorted(((m.time_tai_s, m) for m in forces.manoeuvre), key=lambda b: b[0])

        self.parameters = {"j2": field.j2 if forces.degree >= 2 else 0.0}
        self.parameters |= {"drag_scale": 1.0} if forces.drag != "none" else {}
        self.parameters |= {"cr": forces.cr} if forces.radiation_pressure else {}
        for name in ACCELERATIONS:
            self.parameters[f"acceleration_{name}"] = forces.accelerations.get(name, 0.0)
        for burn in forces.manoeuvre:
            self.parameters |= zip(burn.parameter_names, burn.delta_v_m_s, strict=True)

    def propagate(
        self,
        time_tai_s: float,
        state_gcrf: ArrayLike,
        first_tai_s: float,
        last_tai_s: float,
        values: Mapping[str, float] | None = None,
        partials: Sequence[str] | None = None,
    ) -> Trajectory:
        """Follow a state over a span, which may lie on either or both sides of it.

        `values` replace nominal parameters. With `partials`, even if empty, the trajectory has the
        transition matrix, and then a column for each parameter named.
        """
        span = min(first_tai_s, last_tai_s, time_tai_s), max(first_tai_s, last_tai_s, time_tai_s)
        ends = span[0] - OVERHANG_S, span[1] + OVERHANG_S
        _check_span(time_tai_s, first_tai_s, last_tai_s)
        run = self._prepare(*span, values, partials)
        steps: Steps = []
        for end_tai_s in ends:
            self._advance(*run, partials, time_tai_s, state_gcrf, end_tai_s, steps)
        stored, spans_s = (np.concatenate(part) for part in zip(*steps, strict=True))
        return Trajectory(float(run[0].constants["origin_tai_s"]), stored, spans_s, span)

    def step(
        self,
        time_tai_s: float,
        state_gcrf: ArrayLike,
        to_tai_s: float,
        values: Mapping[str, float] | None = None,
        partials: Sequence[str] = (),
    ) -> tuple[Floats, Floats]:
        """The state at one other time, and its partials (6, 6 + p): what a filter needs."""
        _check_span(time_tai_s, to_tai_s)
        run = self._prepare(min(time_tai_s, to_tai_s), max(time_tai_s, to_tai_s), values, partials)
        columns = self._advance(*run, partials, time_tai_s, state_gcrf, to_tai_s, [])
        return columns[:, 0].copy(), columns[:, 1:].copy()

    def _prepare(
        self,
        first_tai_s: float,
        last_tai_s: float,
        values: Mapping[str, float] | None,
        partials: Sequence[str] | None,
    ) -> tuple[model.Model, dict[str, float]]:
        for name in (*(values or ()), *(partials or ())):
            if name not in self.parameters:
                need = {"cr": ": turn on radiation_pressure", "drag_scale": ": turn on drag"}
                raise InputError(f"the forces have no parameter {name!r}{need.get(name, '')}")
        given = {**self.parameters, **(values or {})}
        names = list(partials or ())
        names += [n for n, value in given.items() if value and n in _KINDS and n not in names]
        first_day = int(first_tai_s // DAY_S)
        table = self._table_over(first_day, max(math.ceil(last_tai_s / DAY_S) - 1, first_day))
        constants = self._constants.copy()
        constants["origin_tai_s"], constants["j2"] = first_day * DAY_S, given["j2"]
        constants["epoch_s"] = self.epoch_tai_s - first_day * DAY_S
        kinds = np.array([_KINDS.get(name, model.IMPULSE) for name in names], np.int64)
        sizes = np.array([given[name] for name in names], float)
        return model.Model(constants, table, self._weights, self._factors, kinds, sizes), given

    def _table_over(self, first_day: int, last_day: int) -> Floats:
        held_day, table = self._table
        if first_day < held_day or last_day >= held_day + len(table):
            days = range(first_day, last_day + 1)
            blocks = [day_block(day, self.forces, self._weather, self._zero_tide) for day in days]
            held_day, table = self._table = first_day, np.array(blocks)
        return table[first_day - held_day : last_day - held_day + 1]

    def _advance(
        self,
        run: model.Model,
        values: dict[str, float],
        partials: Sequence[str] | None,
        time_tai_s: float,
        state_gcrf: ArrayLike,
        end_tai_s: float,
        steps: Steps,
    ) -> Floats:
        """Go to the end by way of any manoeuvres. Return the state and its derivatives, (6, n)."""
        columns = np.eye(6, 1 if partials is None else 7 + len(partials), 1)
        columns[:, 0] = state_gcrf
        if not np.isfinite(columns).all():
            raise PropagationError("the state to propagate is not finite")
        backward = end_tai_s < time_tai_s
        low, high = sorted((time_tai_s, end_tai_s))
        burns = [burn for burn in self._burns if low < burn[0] <= high]
        for burn_tai_s, burn in reversed(burns) if backward else burns:
            columns = _coast(run, time_tai_s, columns, burn_tai_s, steps)
            names, wanted = burn.parameter_names, list(partials or ())
            own = {i: 7 + wanted.index(name) for i, name in enumerate(names) if name in wanted}
            delta_v_m_s = np.array([values[name] for name in names])
            apply_impulse(columns, delta_v_m_s, burn.frame == "ric", own, undo=backward)
            time_tai_s = burn_tai_s
        return _coast(run, time_tai_s, columns, end_tai_s, steps)


def _coast(
    run: model.Model, time_tai_s: float, columns: Floats, end_tai_s: float, steps: Steps
) -> Floats:
    origin_tai_s = float(run.constants["origin_tai_s"])
    time_s, end_s = float(time_tai_s - origin_tai_s), float(end_tai_s - origin_tai_s)
    state = np.ascontiguousarray(columns.reshape(2, 3, -1).T).reshape(-1, 2)
    room = min(STEPS_PER_CALL, 8 + int(abs(end_s - time_s) / 100))
    status = integrator.FULL
    while status == integrator.FULL and len(steps) * STEPS_PER_CALL < MAX_STEPS:
        stored, spans_s = np.empty((room, len(state), STEP_COLUMNS)), np.empty((room, 2))
        status, count, time_s = integrator.integrate(run, time_s, end_s, state, stored, spans_s)
        steps.append((stored[:count].copy(), spans_s[:count]))
        room = STEPS_PER_CALL
    if status == integrator.LANDED:
        raise Impact(origin_tai_s + time_s)
    if status != integrator.ARRIVED:
        raise PropagationError(
            f"the orbit cannot be followed past {iso_from_tai(origin_tai_s + time_s)}: the forces "
            "change too fast there. Check the state, the mass and the area"
        )
    return state.reshape(-1, 3, 2).T.reshape(6, -1)


def _check_span(*times_tai_s: float) -> None:
    if not math.isfinite(sum(times_tai_s)):
        raise InputError("a time to propagate to is not finite")
    days = (max(times_tai_s) - min(times_tai_s)) / DAY_S
    if days > MAX_SPAN_DAYS:
        raise InputError(f"an orbit can be propagated over {MAX_SPAN_DAYS} days, not {days:.0f}")


def compile_kernels() -> None:
    """Fill Numba's cache, so that the first fit does not wait."""
    epoch_tai_s = 1.7e9
    state_gcrf = [7e6, 0, 0, 0, 7.5e3, 0]
    propagator = Propagator(Forces(degree=2), epoch_tai_s)
    propagator.propagate(epoch_tai_s, state_gcrf, epoch_tai_s, epoch_tai_s).states(epoch_tai_s)
