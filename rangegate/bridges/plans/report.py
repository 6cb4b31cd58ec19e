"""What `rangegate plan` found: as JSON, as tables and as a chart."""

import textwrap
from typing import Any

import numpy as np

from rangegate.bridges.reports.terminal import say, show_list, show_table
from rangegate.sim.charts import Chart, Panel, Series
from rangegate.sim.plan_check import PlanCheck
from rangegate.tracker.arrays import Floats
from rangegate.tracker.dynamics.elements import RIC_NAMES
from rangegate.tracker.dynamics.settings import RIC_AXES
from rangegate.tracker.earth.timescales import iso_from_tai
from rangegate.tracker.plans.consider import PlanAnalysis
from rangegate.tracker.plans.ranking import Choice

VERSION = 1
MOST_TERMS_DRAWN = 6


def summary(
    analysis: PlanAnalysis, choices: list[Choice], check: PlanCheck | None
) -> dict[str, Any]:
    """`analysis` is that of the first choice."""
    campaign, worst = analysis.campaign, analysis.worst_row()
    need = campaign.plan.requirement
    document = {
        "version": VERSION,
        "epoch": iso_from_tai(campaign.orbit.epoch_tai_s),
        "candidate": choices[0].candidate,
        "measurements": campaign.counts,
        "position_sigma_m": analysis.position_sigma_m,
        "worst_sigma_m": analysis.sigma_m[worst],
        "worst_elapsed_s": analysis.elapsed_s[worst],
        "contributions_m": {n: np.linalg.norm(t[0]) for n, t in analysis.terms_ric_m.items()},
        "parameter_sigmas": analysis.parameter_sigmas,
        "requirement": need and need.model_dump() | {"met": choices[0].meets_requirement},
        "ranking": [
            {
                "candidate": choice.candidate,
                "position_sigma_m": choice.analysis and choice.analysis.position_sigma_m,
                "worst_sigma_m": choice.analysis and choice.worst_sigma_m,
                "meets_requirement": choice.meets_requirement,
                "fault": choice.fault or None,
            }
            for choice in choices
        ],
        "series": {name: column.tolist() for name, column in columns(analysis, check).items()},
    }
    if check:
        document["monte_carlo"] = {
            "runs": check.runs,
            "failed": check.failed,
            "position_rms_m": check.rms_m[0],
            "worst_m": check.worst_m.max(),
            "largest_gap": check.largest_gap,
            "gap_by_chance": check.gap_by_chance,
        }
    return document


def columns(analysis: PlanAnalysis, check: PlanCheck | None) -> dict[str, Floats]:
    table = {"elapsed_s": analysis.elapsed_s, "sigma_m": analysis.sigma_m}
    table |= {f"sigma_{a}_m": analysis.sigma_ric_m[:, i] for i, a in enumerate(RIC_AXES)}
    table |= {f"from_{n}": np.linalg.norm(t, axis=1) for n, t in analysis.terms_ric_m.items()}
    if check:
        table |= {"monte_carlo_rms_m": check.rms_m, "monte_carlo_worst_m": check.worst_m}
        table |= {f"monte_carlo_{a}_m": check.rms_ric_m[:, i] for i, a in enumerate(RIC_AXES)}
    return table


def show(analysis: PlanAnalysis, choices: list[Choice], check: PlanCheck | None) -> None:
    campaign, need = analysis.campaign, analysis.campaign.plan.requirement
    if len(choices) > 1 or choices[0].candidate:
        _show_ranking(choices, need.sigmas if need else 3.0)
        say()
    counts = ", ".join(f"{count:,} from {id}" for id, count in campaign.counts.items())
    say(f"Measurements in view: {counts}")
    say(f"Position sigma at the epoch: {_metres(analysis.position_sigma_m)} m", "bold")

    fit_end = int(np.searchsorted(analysis.elapsed_s, campaign.plan.schedule.span_s))
    last, worst = len(analysis.elapsed_s) - 1, analysis.worst_row()
    moments = {0: "epoch", fit_end // 2: "middle of the fit", fit_end: "end of the fit"}
    if last > fit_end:
        moments |= {
            (fit_end + last) // 2: "middle of the prediction",
            last: "end of the prediction",
        }
    moments[worst] = f"{moments[worst]} (worst)" if worst in moments else "worst"
    values = [*analysis.sigma_ric_m.T, analysis.sigma_m, *([check.rms_m] if check else [])]
    show_table(
        "Sigma over time (m)",
        ["", "hours", *RIC_NAMES, "position", *(["Monte Carlo"] if check else [])],
        (
            [name, f"{analysis.elapsed_s[i] / 3600:.1f}", *(_metres(v[i]) for v in values)]
            for i, name in sorted(moments.items())
        ),
    )
    show_table(
        "What each term gives (m; they add in squares)",
        ["", *RIC_NAMES, "at the epoch", "at the worst time"],
        (
            [name, *map(_metres, [*term[0], *np.linalg.norm(term[[0, worst]], axis=1)])]
            for name, term in _largest_first(analysis)
        ),
    )
    if sigmas := analysis.parameter_sigmas:
        show_table("Also estimated", ["", "sigma"], ([n, f"{s:.3g}"] for n, s in sigmas.items()))
    if need:
        verdict = "is met" if choices[0].meets_requirement else "is NOT met"
        reached = _metres(need.sigmas * choices[0].worst_sigma_m)
        asked = f"{need.position_m:,.10g} m at {need.sigmas:g}σ"
        say(f"\nThe requirement of {asked} {verdict}: the plan gives {reached} m.", "bold")
    if check:
        _show_check(check)


def _show_check(check: PlanCheck) -> None:
    findings = [
        f"Their RMS is within {check.largest_gap:.1%} of the sigma at every time. Chance alone "
        f"can give {check.gap_by_chance:.1%}.",
        f"The worst error is {_metres(check.worst_m.max())} m.",
    ]
    if check.failed:
        findings.append(f"{check.failed:,} diverged, and are left out of these figures.")
    if check.failed or check.largest_gap > check.gap_by_chance:
        findings.append("The covariance is linear, and may not hold for errors this large.")
    show_list(f"Monte Carlo: {check.runs:,} nonlinear fits", findings)


def _show_ranking(choices: list[Choice], sigmas: float) -> None:
    def row(choice: Choice) -> list[str]:
        name = choice.candidate or "(none)"
        verdict = {None: "", True: "met", False: "not met"}[choice.meets_requirement]
        if choice.analysis is None:
            return [name, "", "not observable", "", verdict]
        count = choice.analysis.campaign.counts.get(name, "")
        sizes_m = choice.analysis.position_sigma_m, sigmas * choice.worst_sigma_m
        return [name, str(count), *map(_metres, sizes_m), verdict]

    header = ["added", "measurements", "sigma at the epoch (m)", f"worst {sigmas:g}σ (m)"]
    last = "" if choices[0].meets_requirement is None else "requirement"
    show_table(
        "Candidates; the rest of this report is for the first", [*header, last], map(row, choices)
    )


def chart(analysis: PlanAnalysis, check: PlanCheck | None) -> Chart:
    hours, plan = analysis.elapsed_s / 3600, analysis.campaign.plan
    sigmas = np.column_stack([analysis.sigma_ric_m, analysis.sigma_m])
    panels = []
    for i, name in enumerate([*RIC_NAMES, "position"]):
        line = Series("covariance, 1σ", hours, sigmas[:, i])
        panels.append(Panel(f"{name} (m)", [line], from_zero=True))
        if check:
            rms_m = np.column_stack([check.rms_ric_m, check.rms_m])[:, i]
            panels[-1].series.append(Series(f"RMS of {check.runs:,} fits", hours, rms_m, "points"))
    if need := plan.requirement:
        limit_m = [need.position_m / need.sigmas] * 2
        panels[-1].series.append(Series("requirement, 1σ", hours[[0, -1]], limit_m, "dashed"))
    largest = _largest_first(analysis)[:MOST_TERMS_DRAWN]
    terms = [Series(name, hours, np.linalg.norm(term, axis=1)) for name, term in largest]
    panels.append(Panel("by term (m)", terms, from_zero=True))
    end = (plan.schedule.span_s / 3600, "tracking ends")
    stations = textwrap.shorten(", ".join(analysis.campaign.counts), 70, placeholder=" …")
    return Chart(
        "plan", f"Sigma of the position, from {stations}", "hours from the epoch", panels, (end,)
    )


def _largest_first(analysis: PlanAnalysis) -> list[tuple[str, Floats]]:
    return sorted(analysis.terms_ric_m.items(), key=lambda item: -np.linalg.norm(item[1]))


def _metres(value: float) -> str:
    return f"{value:,.1f}" if value >= 10 else f"{value:.3f}"
