"""The study's tables, charts and verdicts."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rangegate.sim.charts import Chart, Panel, Series
from rangegate.sim.scoring.accuracy import mean, rms
from rangegate.sim.scoring.charts import AGE_LABEL
from rangegate.sim.studies.initiation.published import Losses
from rangegate.sim.studies.initiation.trials import AGES_S, METHODS, joined
from rangegate.sim.studies.outcome import Claim, Table, Value
from rangegate.tracker.arrays import Records

PLAIN, CONSTRAINED, GUARDED = range(len(METHODS))
QUANTITIES = {"position": "m", "velocity": "m_s"}


class Case(NamedTuple):
    name: str
    trials: Records
    published: Losses | None


class Experiment(NamedTuple):
    title: str
    cases: list[Case]

    @property
    def whole(self) -> Case:
        known = [case.published for case in self.cases if case.published]
        total = Losses(*np.sum(known, axis=0).tolist()) if known else None
        return Case("all", joined([case.trials for case in self.cases]), total)


def tables(experiments: Mapping[str, Experiment]) -> list[Table]:
    header = ["case", "passes", "paper: two-point", "paper: constrained", *METHODS]
    found = [
        Table(name, f"{experiment.title}. Passes lost, %", header, _loss_rows(experiment))
        for name, experiment in experiments.items()
    ]
    wholes = {name: experiment.whole.trials["errors"] for name, experiment in experiments.items()}
    heights = {f"  {name}": trials["errors"] for name, trials, _ in experiments["altitude"].cases}
    order = ["catalog", "altitude", *heights, *list(wholes)[2:]]
    groups = {name: (wholes | heights)[name] for name in order}
    first = Table(
        "first-velocity",
        "Velocity RMSE from the first two detections, m/s",
        ["table", *METHODS, "guarded / two-point"],
        [_first_row(name, errors[:, :, 0]) for name, errors in groups.items()],
    )
    last = Table(
        "at-30-s",
        "Guarded tracks at 30 s, beside the Cramér-Rao bound",
        ["table", "position, m", "bound, m", "velocity, m/s", "bound, m/s", "mean NEES"],
        [_last_row(name, errors[:, GUARDED, -1]) for name, errors in groups.items()],
    )
    return [*found, first, last]


def _loss_rows(experiment: Experiment) -> list[list[Value]]:
    rows: list[list[Value]] = []
    for name, trials, paper in (*experiment.cases, whole := experiment.whole):
        printed = [100 * lost / paper.passes for lost in paper[1:]] if paper else [None, None]
        rows.append([name, len(trials), *printed, *mean(100.0 * trials["lost"]).tolist()])
    counted = whole.published[1:] if whole.published else (None, None)
    return [*rows, ["number lost", None, *counted, *whole.trials["lost"].sum(axis=0).tolist()]]


def _first_row(name: str, errors: Records) -> list[Value]:
    rmse = rms(errors["velocity_m_s"]).tolist()
    return [name, *rmse, rmse[GUARDED] / rmse[PLAIN]]


def _last_row(name: str, errors: Records) -> list[Value]:
    columns = "position_m", "position_bound_m", "velocity_m_s", "velocity_bound_m_s"
    return [name, *(float(rms(errors[c])) for c in columns), float(mean(errors["nees"]))]


def claims(experiments: Mapping[str, Experiment]) -> list[Claim]:
    def lost(name: str, method: int) -> int:
        return int(experiments[name].whole.trials["lost"][:, method].sum())

    def evidence(name: str) -> str:
        return (
            f"Of {len(experiments[name].whole.trials):,}, it lost {lost(name, CONSTRAINED):,}, "
            f"two-point {lost(name, PLAIN):,} and guarded {lost(name, GUARDED):,}."
        )

    first = np.array(
        [
            rms(case.trials["errors"]["velocity_m_s"][..., 0])
            for case in experiments["altitude"].cases
        ]
    )
    worst = np.max(first[:, CONSTRAINED] / first[:, PLAIN])
    return [
        Claim(
            "The constrained start loses under half as many catalogue passes as two-point.",
            2 * lost("catalog", CONSTRAINED) < lost("catalog", PLAIN),
            evidence("catalog"),
        ),
        Claim(
            "It loses no near-circular pass at any altitude.",
            lost("altitude", CONSTRAINED) == 0,
            evidence("altitude"),
        ),
        Claim(
            "Its early error is smaller at every altitude.",
            bool(worst < 1),
            f"Its first velocity error is at most {worst:.2f} of two-point's.",
        ),
        *(
            Claim(
                f"It loses at most 1 pass in 4,000 up to e = 0.5, {where}.",
                4000 * lost(name, CONSTRAINED) <= len(experiments[name].whole.trials),
                evidence(name),
            )
            for name, where in (
                ("perigee", "at perigee"),
                ("random-anomaly", "at any true anomaly"),
            )
        ),
    ]


def charts(experiments: Mapping[str, Experiment]) -> list[Chart]:
    """The paper's figures 2, 3 and 4."""
    found = []
    for name, experiment in experiments.items():
        topic = experiment.title.partition(": ")[2]
        if name == "catalog":
            panels = [
                _panel(quantity, experiment.whole.trials, quantity) for quantity in QUANTITIES
            ]
            found.append(Chart(name, f"RMSE in {topic}", AGE_LABEL, panels))
            continue
        for quantity in QUANTITIES:
            panels = [_panel(case.name, case.trials, quantity) for case in experiment.cases]
            title = f"{quantity.capitalize()} RMSE {topic}"
            found.append(Chart(f"{name}-{quantity}", title, AGE_LABEL, panels))
    return [chart for chart in found if np.isfinite(chart.panels[0].series[GUARDED].y).any()]


def _panel(label: str, trials: Records, quantity: str) -> Panel:
    errors, unit = trials["errors"], QUANTITIES[quantity]
    rmse, bound = rms(errors[f"{quantity}_{unit}"]), rms(errors[f"{quantity}_bound_{unit}"])
    series = [Series(method, AGES_S, rmse[i]) for i, method in enumerate(METHODS)]
    series.append(Series("Cramér-Rao bound", AGES_S, bound[GUARDED], "dashed"))
    return Panel(f"{label}, {unit.replace('_', '/')}", series, logarithmic=quantity == "velocity")
