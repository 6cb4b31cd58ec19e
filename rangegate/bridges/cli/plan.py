"""`rangegate plan`"""

from pathlib import Path
from typing import Annotated

import typer

from rangegate.bridges.cli.parallel import Scheduler, Seed, Workers


def plan(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The plan, in TOML.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
    monte_carlo: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=1_000_000, help="Check it with N nonlinear fits."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Write plan.png, plan.json and sigmas.csv here.",
            show_default="with --monte-carlo, out/plan",
        ),
    ] = None,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Say how good an orbit the planned tracking will give."""
    import json

    from rangegate.bridges.cli.progress import progress_bar
    from rangegate.bridges.cluster import parallel_map
    from rangegate.bridges.formats.source import naming, warn
    from rangegate.bridges.plans import report
    from rangegate.bridges.plans.reading import read_plan
    from rangegate.sim.plan_check import check_plan
    from rangegate.tracker.orbits.solution import FitError
    from rangegate.tracker.plans.ranking import rank_candidates

    settings, gravity, weather = read_plan(file)
    with naming(file):
        choices = rank_candidates(settings, gravity=gravity, weather=weather)
    if (analysis := choices[0].analysis) is None:
        raise FitError(f"{choices[0].fault}. Add a station or a measurement type, or give a prior")
    for id, count in analysis.campaign.counts.items():
        if not count:
            warn(f"station {id!r} never sees the object, so it adds nothing")
    if not analysis.is_linear:
        warn("a sigma this large is only a rough guide: check it with --monte-carlo")

    check, out = None, out or (Path("out", "plan") if monte_carlo else None)
    if out:
        out.mkdir(parents=True, exist_ok=True)
    if monte_carlo:
        with progress_bar("Fitting") as done, parallel_map(scheduler, workers, done) as run:
            check = check_plan(analysis, monte_carlo, seed, run)
    document = json.dumps(report.summary(analysis, choices, check), indent=1, allow_nan=False)
    if out:  # first, in case a pipe closes
        from rangegate.bridges.formats.tables import write_table
        from rangegate.bridges.reports.charts import save_chart

        (out / "plan.json").write_text(document + "\n", encoding="utf-8")
        write_table(out / "sigmas.csv", report.columns(analysis, check))
        plot = save_chart(report.chart(analysis, check), out)
    if as_json:
        print(document)
    else:
        report.show(analysis, choices, check)
    if out:
        typer.echo(f"Plot: {plot}", err=as_json)
