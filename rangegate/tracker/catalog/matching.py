"""The odds that a track is each catalogue object near it, against its being in no catalogue."""

from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Floats, Ints
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.catalog.neighbours import Neighbours
from rangegate.tracker.catalog.settings import NamingSettings
from rangegate.tracker.catalog.uncertainty import lead_s, rate_of, spread_of

# Each row is a weight, and how many times the usual error it has along the track and across it.
# Element sets have heavy tails: after a storm or a small burn, one is many sigmas out.
ITSELF = np.array([(0.85, 1, 1), (0.10, 4, 3), (0.04, 8, 6), (0.01, 25, 4)])
# Unknown objects keep the company of known ones: from the same launch, or in the same shell.
COMPANIONS = np.array([(0.01, 200, 6), (0.1, 300, 50)])
# And they may be anywhere: a few thousand, over the positions and velocities of low orbits.
STRANGERS_PER_M6_S3 = 1e-26
LEAST_ODDS = 1e-4

Odds = dict[int, float]
"""By the catalogue's row."""


class Matcher:
    def __init__(self, catalog: Catalog, settings: NamingSettings) -> None:
        self.catalog, self.settings = catalog, settings
        self._neighbours = Neighbours(catalog)

    def odds(self, time_tai_s: Floats, state_gcrf: Floats, covariance_gcrf: Floats) -> list[Odds]:
        """For each of n states, the objects that are worth a thought."""
        which, rows = self._neighbours.near(time_tai_s, state_gcrf, covariance_gcrf)
        pairs = _compare(self.catalog[rows], time_tai_s[which], state_gcrf[which], self.settings)
        itself, companions = (
            _density(pairs, covariance_gcrf[which], mixture) for mixture in (ITSELF, COMPANIONS)
        )
        unknown = STRANGERS_PER_M6_S3 + np.bincount(which, companions, len(time_tai_s))
        return _grouped(which, rows, itself / unknown[which], len(time_tai_s))


class _Pairs(NamedTuple):
    residual: Floats
    along: Floats
    across: Floats


def _compare(
    catalog: Catalog, time_tai_s: Floats, state_gcrf: Floats, settings: NamingSettings
) -> _Pairs:
    """Each state against its element set, at the moment when that passes the same point."""
    ahead_s = np.nan_to_num(lead_s(state_gcrf, catalog.states_gcrf_each(time_tai_s)))
    passing = catalog.states_gcrf_each(time_tai_s + ahead_s)
    residual = state_gcrf - passing + ahead_s[:, None] * rate_of(passing)
    failed = np.isnan(residual).any(axis=1)
    residual[failed], passing[failed] = 1e12, state_gcrf[failed]
    return _Pairs(residual, *spread_of(catalog, time_tai_s, passing, settings))


def _density(pairs: _Pairs, covariance: Floats, mixture: Floats) -> Floats:
    total = np.zeros(len(covariance))
    for weight, along, across in mixture:
        spread = covariance + along**2 * pairs.along + across**2 * pairs.across
        distance = np.vecdot(
            pairs.residual, np.linalg.solve(spread, pairs.residual[..., None])[..., 0]
        )
        log_volume = np.linalg.slogdet(2 * np.pi * spread).logabsdet
        total += weight * np.exp(-(np.abs(distance) + log_volume) / 2)
    return total


def _grouped(which: Ints, rows: Ints, odds: Floats, count: int) -> list[Odds]:
    grouped: list[Odds] = [{} for _ in range(count)]
    kept = odds > LEAST_ODDS
    for i, row, value in zip(
        *(column[kept].tolist() for column in (which, rows, odds)), strict=True
    ):
        grouped[i][row] = value
    return grouped
