"""One object's orbit from its passes, and which of them disagree with it."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Bools, Floats
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.catalog.settings import NamingSettings
from rangegate.tracker.catalog.uncertainty import spread_of
from rangegate.tracker.dynamics.gravity import GravityField
from rangegate.tracker.dynamics.propagator import Impact, PropagationError, Propagator
from rangegate.tracker.dynamics.settings import Forces
from rangegate.tracker.dynamics.weather import SpaceWeather
from rangegate.tracker.earth.constants import DAY_S
from rangegate.tracker.orbits.energy import moved
from rangegate.tracker.orbits.solution import FitError
from rangegate.tracker.passes.linear_fit import USUAL_M2_KG, Answer, Fixes, LinearFit
from rangegate.tracker.passes.reference import STEADY, Reference
from rangegate.tracker.passes.settings import LinkSettings

ROUGH = {"degree": 8, "order": None, "solid_tides": False, "ocean_tides": False, "tolerance_m": 0.1}
MAX_ITERATIONS = 8
LINEAR_M = 3000.0  # a reference that is moved by less than this need not be flown again
LEAST_ARC_S = 3000.0  # passes closer together than this say too little of the period
LAST_TURN_S = 5400.0
CATALOG_DOUBT = 3.0
HOPELESS = 1e-100


class Link(NamedTuple):
    answer: Answer
    used: Bools
    """The passes that the orbit rests on; the others disagree with it."""
    probability: float
    """That all the passes together would disagree as much as they do; 0 if no orbit joins them."""
    leans_on_catalog: bool
    end_tai_s: float
    """How far the orbit can be read: short of what was asked, if it comes down."""


class Linker(NamedTuple):
    forces: Forces
    settings: LinkSettings
    gravity: GravityField | None = None
    weather: SpaceWeather | None = None

    def link(self, passes: Fixes, known: Catalog, ahead_s: float) -> Link:
        """`known` is the object's one element set. The orbit runs on past the last pass."""
        used, end_tai_s = np.ones(len(passes.time_tai_s), bool), passes.time_tai_s[-1] + ahead_s

        def attempt(used: Bools) -> Link | None:
            fixes, leans = _with_catalog(passes.only(used), known)
            try:
                answer, reach_tai_s = self._converge(fixes, known, end_tai_s)
            except (PropagationError, FitError, np.linalg.LinAlgError) as error:
                if used.sum() == 1:
                    raise FitError(f"no orbit was found: {error}") from None
                return None
            return Link(answer, used.copy(), answer.probability, leans, reach_tai_s)

        link = attempt(used)
        probability = link.probability if link else 0.0
        while not (link and (self._agrees(link.answer) or used.sum() == 1)):
            if link and not link.leans_on_catalog:
                used[used] = self._best_subset(link.answer.fit)
            else:
                used[used] = np.arange(used.sum()) >= max(used.sum() // 5, 1)
            link = attempt(used)
        # About an orbit that a large burn has bent, sound passes look bad: try them again.
        while not used[0] and probability < HOPELESS:
            used[used.argmax() - 1] = True
            if not ((wider := attempt(used)) and self._agrees(wider.answer)):
                break
            link = wider
        return link._replace(probability=probability)

    def _converge(self, fixes: Fixes, known: Catalog, end_tai_s: float) -> tuple[Answer, float]:
        """Gauss-Newton from the element set: with cheap forces first, and then the full ones."""
        first_tai_s, epoch_tai_s = fixes.time_tai_s[[0, -1]].tolist()
        start = known.states_gcrf(epoch_tai_s)[0, 0]
        vector = np.append(start if np.isfinite(start).all() else fixes.state_gcrf[-1], USUAL_M2_KG)
        rough = self.forces.model_copy(update=ROUGH) if self.forces.degree > 8 else self.forces
        for forces, last_tai_s in (rough, epoch_tai_s), (self.forces, end_tai_s):
            propagator = Propagator(forces, epoch_tai_s, self.gravity, self.weather)
            for _ in range(MAX_ITERATIONS):
                reference, reach_tai_s = self._fly(propagator, vector, first_tai_s, last_tai_s)
                fit = LinearFit(reference, fixes, self.settings)
                answer = Answer(fit, np.ones(len(fixes.time_tai_s), bool))
                step = answer.unknowns[:STEADY]
                vector = moved(vector, step)
                if np.abs(fit.design[:, :3, :STEADY] @ step).max() < LINEAR_M:
                    break
            else:
                raise FitError("the fit did not settle")
        return answer, reach_tai_s

    def _fly(
        self, propagator: Propagator, vector: Floats, first_tai_s: float, last_tai_s: float
    ) -> tuple[Reference, float]:
        """The reference, and how far it reaches: it stops short of the last turn of a re-entry."""
        while True:
            try:
                span = first_tai_s, last_tai_s
                return Reference(propagator, vector, span, self.settings), last_tai_s
            except (Impact, np.linalg.LinAlgError) as error:
                if last_tai_s <= propagator.epoch_tai_s:
                    raise
                down_tai_s = error.time_tai_s if isinstance(error, Impact) else last_tai_s
                last_tai_s = max(min(down_tai_s, last_tai_s) - LAST_TURN_S, propagator.epoch_tai_s)

    def _best_subset(self, fit: LinearFit) -> Bools:
        """The most passes that agree: all but a stray one, or all since a manoeuvre."""
        count = len(fit.time_tai_s)
        for subsets in _subsets(count):
            chances = [_probability(fit, subset) for subset in subsets]
            if max(chances) >= self.settings.false_alarm_probability:
                return subsets[int(np.argmax(chances))]
        return np.arange(count) == count - 1

    def _agrees(self, answer: Answer) -> bool:
        return answer.probability >= self.settings.false_alarm_probability


def _subsets(count: int) -> Iterator[list[Bools]]:
    """In groups, largest first. Two passes agree too easily to convict a third."""
    order = np.arange(count)
    if count > 3:
        yield [order != i for i in order]
    yield from ([order >= first] for first in range(1, count - 1))


def _probability(fit: LinearFit, subset: Bools) -> float:
    with contextlib.suppress(np.linalg.LinAlgError):
        return Answer(fit, subset).probability
    return 0.0


def _with_catalog(passes: Fixes, known: Catalog) -> tuple[Fixes, bool]:
    """Where the passes cannot fix the period, the element set stands in for two earlier ones."""
    if np.ptp(passes.time_tai_s) >= LEAST_ARC_S:
        return passes, False
    times = passes.time_tai_s[0] - np.array([0.5, 0.01]) * DAY_S
    states = known.states_gcrf(times)[0]
    if not np.isfinite(states).all():
        return passes, False
    spread = spread_of(known[[0, 0]], times, states, NamingSettings())
    earlier = times, states, CATALOG_DOUBT**2 * (spread.along + spread.across)
    return Fixes(*map(np.concatenate, zip(earlier, passes, strict=True))), True
