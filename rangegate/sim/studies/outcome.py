"""What a study found, beside what its paper says."""

from typing import NamedTuple

from rangegate.sim.charts import Chart

Value = float | int | str | None


class Table(NamedTuple):
    name: str
    """Its key in the study's JSON."""
    title: str
    header: list[str]
    rows: list[list[Value]]
    """The first cell names the row."""


class Claim(NamedTuple):
    text: str
    holds: bool
    evidence: str


class Outcome(NamedTuple):
    title: str
    paper: str
    assumed: list[str]
    """The settings that the paper does not give, and where this run departs from it."""
    tables: list[Table]
    claims: list[Claim]
    charts: list[Chart]
