"""From odds to a name. Two tracks that are seen at once cannot be the same object."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.catalog.matching import Odds

Match = Literal["named", "ambiguous", "uncatalogued"]
ROUNDS = 10
MOST_CANDIDATES, LEAST_SHOWN = 5, 0.01


class Candidate(NamedTuple):
    norad: int
    name: str
    probability: float


class Name(NamedTuple):
    match: Match
    confidence: float
    """The probability of the name, of there being none, or of the likeliest candidate."""
    norad: int | None = None
    name: str | None = None
    candidates: tuple[Candidate, ...] = ()
    """Of an ambiguous track, likeliest first."""
    row: int | None = None
    """In the catalogue that gave it."""


class Claim(NamedTuple):
    first_tai_s: float
    last_tai_s: float
    odds: Odds


def share_out(claims: Sequence[Claim]) -> list[Odds]:
    """Each claim's odds, less what its rivals explain better, by loopy belief propagation."""
    claimants = defaultdict(list)
    for i, claim in enumerate(claims):
        for row in claim.odds:
            claimants[row].append(i)
    rivals = {
        (i, row): others
        for row, group in claimants.items()
        for i in group
        if (others := [k for k in group if k != i and _overlap(claims[i], claims[k])])
    }
    odds = [dict(claim.odds) for claim in claims]
    for _ in range(ROUNDS):
        pull = {
            (i, row): claims[i].odds[row] / (1 + sum(v for r, v in odds[i].items() if r != row))
            for i, row in rivals
        }
        for (i, row), others in rivals.items():
            odds[i][row] = claims[i].odds[row] / (1 + sum(pull[k, row] for k in others))
    return odds


def decide(odds: Odds, catalog: Catalog, min_confidence: float) -> Name:
    total = 1 + sum(odds.values())
    if 1 / total >= min_confidence:
        return Name("uncatalogued", round(1 / total, 4))
    rows = sorted(odds, key=odds.__getitem__, reverse=True)[:MOST_CANDIDATES]
    best, *others = (
        Candidate(int(catalog.norad[row]), catalog.name[row], round(odds[row] / total, 4))
        for row in rows
    )
    if best.probability >= min_confidence:
        return Name("named", best.probability, best.norad, best.name, row=rows[0])
    shown = best, *(other for other in others if other.probability >= LEAST_SHOWN)
    return Name("ambiguous", best.probability, candidates=shown)


def _overlap(a: Claim, b: Claim) -> bool:
    return a.first_tai_s < b.last_tai_s and b.first_tai_s < a.last_tai_s
