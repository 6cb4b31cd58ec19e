"""The parameters of a fit: those of the forces, then the biases and drifts of the measurements."""

import difflib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Bools, Floats, Ints
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.settings import Estimate, FitSettings
from rangegate.tracker.sensors.measurements import warn
from rangegate.tracker.sensors.observations import Observations
from rangegate.tracker.sensors.quantities import QUANTITIES

MAX_PARAMETERS = 2000
MAX_DESIGN_ENTRIES = 30_000_000
TIME_BIAS = "time_bias_s"
_KIND_OF = {name: kind for kind, q in QUANTITIES.items() for name in (q.bias, q.drift)}


class Parameter(NamedTuple):
    name: str
    """As in `cr`, `range_bias_m[7090]` or `range_drift_m_s[7090 pass 3]`."""
    mean: float
    sigma: float
    """Infinite where there is no prior."""
    time_constant_s: float
    per_pass: bool = False


class Parameters:
    """In a fit's vector these follow position and velocity, each in the unit that it names."""

    def __init__(
        self,
        settings: FitSettings,
        propagator: Propagator,
        observations: Observations,
        pass_number: Ints,
        *,
        quiet: bool = False,
    ) -> None:
        forces: list[Parameter] = []
        biases: list[Parameter] = []
        effects: list[Floats] = []
        for estimate, name in _requests(settings, propagator):
            if name in propagator.parameters:
                forces.append(_parameter(estimate, name, propagator.parameters[name]))
                continue
            before = len(biases)
            for label, rows in _groups(estimate, name, observations, pass_number):
                biases.append(_parameter(estimate, name + label, 0.0, estimate.per == "pass"))
                effects.append(_effect(name, observations, rows))
                _check_size(len(observations), len(forces) + len(biases))
            if len(biases) == before and not quiet:
                warn(f"no observation depends on {name}, so it is not estimated")

        self.all = forces + biases
        self.names = [parameter.name for parameter in self.all]
        self.force_names = self.names[: len(forces)]
        if repeated := {name for name in self.names if self.names.count(name) > 1}:
            raise InputError(f"{min(repeated)} is estimated twice")
        self.mean = np.array([parameter.mean for parameter in self.all])
        self.sigma = np.array([parameter.sigma for parameter in self.all])
        self.time_constant_s = np.array([parameter.time_constant_s for parameter in self.all])
        self.first_bias = 6 + len(forces)
        """Where the biases start in the vector."""
        self.effect = np.reshape(effects, (len(biases), len(observations))).T
        """(observations, biases): what one unit of each adds to a value, or to its stamp."""
        self.is_clock = np.array([bias.name.startswith(TIME_BIAS) for bias in biases], bool)

    def force_values(self, vector: Floats) -> dict[str, float]:
        return dict(zip(self.force_names, vector[6 : self.first_bias].tolist(), strict=True))


def _requests(settings: FitSettings, propagator: Propagator) -> Iterator[tuple[Estimate, str]]:
    burns = {burn.id: burn.parameter_names for burn in settings.forces.manoeuvre}
    known = [*propagator.parameters, *burns, *_KIND_OF, TIME_BIAS]
    needs = {"cr": "radiation_pressure", "drag_scale": "drag"}
    for estimate in settings.estimate:
        for name in estimate.parameter:
            if name in known:
                yield from ((estimate, part) for part in burns.get(name, [name]))
            elif name in needs:
                raise InputError(f"to estimate {name}, turn on {needs[name]} under [forces]")
            else:
                near = difflib.get_close_matches(name, [*known, *needs], 1, 0.0)[0]
                raise InputError(f"there is no parameter {name!r} to estimate; is it {near!r}?")


def _parameter(estimate: Estimate, name: str, nominal: float, per_pass: bool = False) -> Parameter:
    mean = nominal if estimate.value is None else estimate.value
    time_constant_s = estimate.time_constant_s or np.inf
    return Parameter(name, mean, estimate.sigma or np.inf, time_constant_s, per_pass)


def _groups(
    estimate: Estimate, name: str, observations: Observations, pass_number: Ints
) -> Iterator[tuple[str, Bools]]:
    chosen = np.ones(len(observations), bool)
    if name != TIME_BIAS:
        chosen &= observations.kind == _KIND_OF[name]
    if estimate.stations is not None:
        chosen &= np.isin(observations.station, estimate.stations)
    if estimate.per == "all":
        yield from [("", chosen)] if chosen.any() else []
        return
    for id in np.unique(observations.station[chosen]):
        own = chosen & (observations.station == id)
        if estimate.per == "station":
            yield f"[{id}]", own
        else:
            for number in np.unique(pass_number[own]):
                yield f"[{id} pass {number}]", own & (pass_number == number)


def _effect(name: str, observations: Observations, rows: Bools) -> Floats:
    if name == TIME_BIAS:
        return rows.astype(float)
    quantity, times = QUANTITIES[_KIND_OF[name]], observations.time_tai_s
    # A drift turns about the middle of its rows, which keeps it apart from the bias.
    shape = times - (times[rows].min() + times[rows].max()) / 2 if name == quantity.drift else 1.0
    return rows * shape * quantity.unit_si


def _check_size(observations: int, parameters: int) -> None:
    if parameters > MAX_PARAMETERS or observations * parameters > MAX_DESIGN_ENTRIES:
        raise InputError(
            f"a fit takes up to {MAX_PARAMETERS:,} parameters, and {MAX_DESIGN_ENTRIES:,} "
            "observations times parameters: fit a shorter span, or estimate per station"
        )
