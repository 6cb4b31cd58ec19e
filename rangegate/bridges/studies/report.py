"""A study's outcome, printed and saved."""

import json
import math
from pathlib import Path
from typing import Any

from rangegate.bridges.reports.terminal import say, show_list, show_table
from rangegate.sim.studies.outcome import Outcome, Value

VERSION = 1


def show(outcome: Outcome) -> None:
    say(outcome.title, "bold")
    say(f"After {outcome.paper}.")
    show_list("The measurements are simulated. These settings were assumed:", outcome.assumed)
    for table in outcome.tables:
        show_table(table.title, table.header, ([*map(_cell, row)] for row in table.rows))
    show_list(
        "The paper's claims",
        (
            f"{'Holds' if c.holds else 'Does not hold'}: {c.text} {c.evidence}"
            for c in outcome.claims
        ),
    )


def as_json(outcome: Outcome) -> str:
    document: dict[str, Any] = {
        "version": VERSION,
        "title": outcome.title,
        "paper": outcome.paper,
        "measurements": "simulated",
        "assumed": outcome.assumed,
        "tables": {
            table.name: [
                dict(zip(table.header, map(_finite, row), strict=True)) for row in table.rows
            ]
            for table in outcome.tables
        },
        "claims": [claim._asdict() | {"holds": bool(claim.holds)} for claim in outcome.claims],
    }
    return json.dumps(document, indent=1, ensure_ascii=False, default=lambda number: number.item())


def save(outcome: Outcome, folder: Path) -> list[Path]:
    from rangegate.bridges.reports.charts import save_chart

    (folder / "study.json").write_text(as_json(outcome) + "\n", encoding="utf-8")
    return [save_chart(chart, folder) for chart in outcome.charts]


def _finite(value: Value) -> Value:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cell(value: Value) -> str:
    if _finite(value) is None:
        return ""
    if isinstance(value, float):
        return f"{value:,.1f}" if abs(value) >= 100 else f"{value:.2f}"
    return f"{value:,}" if isinstance(value, int) else str(value)
