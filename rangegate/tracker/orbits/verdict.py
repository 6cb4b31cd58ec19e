"""Whether a fit can be believed."""

import numpy as np

from rangegate.tracker.orbits.batch import Batch
from rangegate.tracker.orbits.problem import Problem
from rangegate.tracker.orbits.solution import FitError, Solution
from rangegate.tracker.sensors.measurements import warn

STATE_NAMES = ("the position",) * 3 + ("the velocity",) * 3
# Past this share of the orbit's radius, a position sigma says only that the orbit is unknown.
MAX_SIGMA_RADII = 0.25


def _not_observable(cause: str) -> FitError:
    advice = "Add observations, estimate less, or give a prior sigma"
    return FitError(f"the orbit is not observable: {cause}. {advice}")


def check_count(problem: Problem, has_prior: bool) -> None:
    unknowns = 6 * (not has_prior) + int(np.isinf(problem.parameters.sigma).sum())
    if len(problem.observations) < unknowns:
        raise _not_observable(
            f"{len(problem.observations)} observations cannot fix {unknowns} unknowns"
        )


def check_observable(problem: Problem, batch: Batch) -> None:
    if (which := batch.system.undetermined) is not None:
        name = [*STATE_NAMES, *problem.parameters.names][which]
        raise _not_observable(f"the observations in use do not fix {name}")
    sigma_m = np.linalg.norm(batch.system.root[:3])
    if sigma_m > MAX_SIGMA_RADII * np.linalg.norm(batch.point.vector[:3]):
        raise _not_observable(f"the position's sigma is {sigma_m / 1000:,.0f} km")


def check_fit(solution: Solution, converged: bool = True) -> None:
    if cause := fault(solution, converged):
        advice = "Check the initial orbit, the stations, the forces and the sigmas"
        raise FitError(f"the fit diverged: {cause}. {advice}", solution)


def fault(solution: Solution, converged: bool) -> str | None:
    problem, residuals = solution.arc.problem, solution.residuals
    limits = problem.settings.fit
    high = residuals.elevation_rad >= problem.measurements.min_elevation_rad
    if not high.any():
        return "every observation lies below min_elevation_deg"
    if (high & ~residuals.used).sum() > limits.max_edited_fraction * high.sum():
        return f"it left out {(~residuals.used).sum()} of {len(high)} observations"
    if not residuals.rms_sigmas <= limits.max_rms_sigmas:
        return f"the residuals' RMS is {residuals.rms_sigmas:,.1f} sigmas"
    if not converged:
        return f"it had not settled after {solution.iterations} iterations"
    return None


def warn_of_lost_passes(solution: Solution) -> None:
    """An edited pass may be another object, a fault at the station, or a manoeuvre."""
    residuals, measurements = solution.residuals, solution.arc.problem.measurements
    high = residuals.elevation_rad >= measurements.min_elevation_rad
    passes = np.rec.fromarrays([residuals.observations.station, residuals.pass_number])
    ids, counts = np.unique(passes[high], return_counts=True)
    lost = ids[(counts > 2) & ~np.isin(ids, passes[residuals.used])].tolist()
    if lost:
        names = ", ".join(f"{station} pass {number}" for station, number in lost[:5])
        more = f" and {len(lost) - 5} more" if len(lost) > 5 else ""
        warn(f"whole passes disagree with the orbit and were left out: {names}{more}")
