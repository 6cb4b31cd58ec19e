"""Consider covariance: the error of a batch fit, from noise and from what the fit leaves alone."""

from dataclasses import dataclass, field

import numpy as np

from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.gravity import GravityField
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.dynamics.weather import SpaceWeather
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.batch import covariance_root
from rangegate.tracker.orbits.least_squares import LeastSquares
from rangegate.tracker.orbits.solution import FitError
from rangegate.tracker.orbits.verdict import MAX_SIGMA_RADII, STATE_NAMES
from rangegate.tracker.plans.campaign import Campaign
from rangegate.tracker.plans.settings import Plan

NOISE = "noise"
MAX_LINEAR_SIGMA_RADII = 0.003
MAX_TERM_M = 1e15


@dataclass(frozen=True, eq=False)
class PlanAnalysis:
    """Sigmas of position by time from the epoch, in radial, in-track and cross-track columns."""

    elapsed_s: Floats
    terms_ric_m: dict[str, Floats]
    """From the noise (with any prior) and from each consider term. They add in squares."""
    parameter_sigmas: dict[str, float]
    """Of what is estimated beside the state, consider terms included."""
    campaign: Campaign = field(repr=False)
    noise_root: Floats = field(repr=False)
    """A square root of the covariance that the fit itself would report."""

    @property
    def sigma_ric_m(self) -> Floats:
        return np.linalg.norm(list(self.terms_ric_m.values()), axis=0)

    @property
    def sigma_m(self) -> Floats:
        """The root of the position's trace, by time."""
        return np.linalg.norm(self.sigma_ric_m, axis=1)

    @property
    def position_sigma_m(self) -> float:
        """The root of the position's trace at the epoch."""
        return float(self.sigma_m[0])

    @property
    def is_linear(self) -> bool:
        """False where the errors are so large that the orbit's curve starts to matter."""
        radius_m = np.linalg.norm(self.campaign.orbit.state_gcrf[:3])
        return bool(self.sigma_m.max() <= MAX_LINEAR_SIGMA_RADII * radius_m)

    def worst_row(self, over: str = "all") -> int:
        """Where the sigma peaks, over "all", the "epoch", the "fit" or the "prediction"."""
        span_s, times = self.campaign.plan.schedule.span_s, self.elapsed_s
        rows = {"all": True, "epoch": times == 0, "fit": times <= span_s}
        return int(np.argmax(self.sigma_m * (rows | {"prediction": times >= span_s})[over]))


def analyse_plan(
    plan: Plan, *, gravity: GravityField | None = None, weather: SpaceWeather | None = None
) -> PlanAnalysis:
    """For the plan's stations, without its candidates. Raises `FitError` if they fix no orbit.

    An error c in a considered parameter moves the estimate by S c, where S = P Hxᵀ W Hc. It also
    moves the true orbit by Ψ c, so the error at any time is (Φ S - Ψ) c.
    """
    epoch_tai_s = plan.orbit.orbit().epoch_tai_s
    campaign = Campaign(plan, Propagator(plan.forces, epoch_tai_s, gravity, weather))
    whole, names = campaign.whole, campaign.whole.parameters.names
    vector, sigma = whole.vector(campaign.orbit.state_gcrf), whole.observations.sigma[:, None]
    design = whole.linearise(epoch_tai_s, vector).design / sigma
    trajectory = whole.trajectory(epoch_tai_s, vector, epoch_tai_s, campaign.time_tai_s[-1])
    to_ric = np.zeros((len(campaign.time_tai_s), 3, len(vector)))
    by_vector = trajectory.partials(campaign.time_tai_s)[:, :3]
    to_ric[..., : whole.parameters.first_bias] = campaign.ric_from_gcrf @ by_vector

    fitted_names = campaign.fitted.parameters.names
    solved = [*range(6), *(6 + names.index(name) for name in fitted_names)]
    root = _noise_root(campaign, design[:, solved])
    gain = root @ (design[:, solved] @ root).T
    # For each term: the errors of the estimate and of the true orbit that one sigma of it gives.
    errors: dict[str, tuple[Floats, Floats | float]] = {NOISE: (root, 0.0)}
    for i, parameter in enumerate(whole.parameters.all, 6):
        if i not in solved:
            size = parameter.sigma
            errors[parameter.name] = gain @ design[:, [i]] * size, to_ric[..., [i]] * size
    for name, effect in campaign.misplacements.items():
        errors[name] = gain @ (effect / sigma), 0.0

    terms = {
        name: np.linalg.norm(to_ric[..., solved] @ of_estimate - of_truth, axis=2)
        for name, (of_estimate, of_truth) in errors.items()
    }
    for name, term in terms.items():
        if not term.max() < MAX_TERM_M:
            raise InputError(f"the error from {name} is beyond all reason: check its sigma's unit")
    sigmas = np.linalg.norm(np.hstack([error for error, _ in errors.values()]), axis=1)[6:].tolist()
    by_name = dict(zip(fitted_names, sigmas, strict=True))
    return PlanAnalysis(campaign.elapsed_s, terms, by_name, campaign, root)


def _noise_root(campaign: Campaign, design: Floats) -> Floats:
    parameters, orbit = campaign.fitted.parameters, campaign.orbit
    prior = np.diag(np.concatenate([np.zeros(6), 1 / parameters.sigma]))
    if orbit.covariance_gcrf is not None:
        prior[:6, :6] = np.linalg.inv(covariance_root(orbit.covariance_gcrf))
    system = LeastSquares(np.vstack([design, prior]), np.zeros(len(design) + len(prior)))
    if (which := system.undetermined) is not None:
        cause = f"{len(design)} measurements do not fix {[*STATE_NAMES, *parameters.names][which]}"
    elif np.linalg.norm(system.root[:3]) > MAX_SIGMA_RADII * np.linalg.norm(orbit.state_gcrf[:3]):
        cause = f"the position's sigma is {np.linalg.norm(system.root[:3]) / 1000:,.0f} km"
    else:
        return system.root
    blind = "".join(f"; {id!r} never sees it" for id, n in campaign.counts.items() if not n)
    raise FitError(f"the orbit is not observable: {cause}{blind}")
