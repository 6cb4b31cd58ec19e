"""Which station to add to a plan."""

from typing import NamedTuple

from rangegate.tracker.dynamics.gravity import GravityField
from rangegate.tracker.dynamics.weather import SpaceWeather
from rangegate.tracker.orbits.solution import FitError
from rangegate.tracker.plans.consider import PlanAnalysis, analyse_plan
from rangegate.tracker.plans.settings import Plan


class Choice(NamedTuple):
    candidate: str | None
    """None for the plan's stations alone."""
    analysis: PlanAnalysis | None
    """None if the orbit is not observable; `fault` then says why."""
    worst_sigma_m: float
    """Over the time that the requirement covers."""
    meets_requirement: bool | None
    fault: str = ""


def rank_candidates(
    plan: Plan, *, gravity: GravityField | None = None, weather: SpaceWeather | None = None
) -> list[Choice]:
    """The stations alone, and with each candidate in turn: the best first."""
    need, choices = plan.requirement, []
    for id in [None] * bool(plan.station) + [station.id for station in plan.candidate]:
        try:
            analysis = analyse_plan(plan.with_candidate(id), gravity=gravity, weather=weather)
        except FitError as error:
            choices.append(Choice(id, None, float("inf"), False if need else None, str(error)))
            continue
        worst_m = float(analysis.sigma_m[analysis.worst_row(need.over if need else "all")])
        meets = need.sigmas * worst_m <= need.position_m if need else None
        choices.append(Choice(id, analysis, worst_m, meets))
    return sorted(choices, key=lambda choice: choice.worst_sigma_m)
