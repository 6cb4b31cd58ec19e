"""A first orbit from the observations alone: from positions if there are any, or from angles."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Bools, Floats, Ints
from rangegate.tracker.errors import InputError, RangegateError
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.orbits.initial import orbit_from_positions
from rangegate.tracker.orbits.initial_angles import orbits_from_angles
from rangegate.tracker.orbits.problem import Problem
from rangegate.tracker.sensors.measurements import pairs
from rangegate.tracker.sensors.observations import Kind

PASSES_TRIED = 3
# Angles over minutes say little about the distance, so the passes of one night are taken together.
NIGHT_S = 4 * 3600.0


class Guess(NamedTuple):
    orbit: Orbit
    rows: Bools
    """The observations that it came from."""


def first_guesses(problem: Problem) -> Iterator[Guess]:
    """The likeliest first. Each is worked out only if those before it have failed."""
    times, found = problem.observations.time_tai_s, False
    for span, orbit in _candidates(problem):
        found = True
        yield Guess(Orbit(*orbit), (span[0] <= times) & (times <= span[-1]))
    if not found:
        raise InputError(
            "these observations give no first orbit: that takes a pass with ranges and angles at "
            "two times, or angles at three. Give one with --initial, or under [initial]"
        )


def _candidates(problem: Problem) -> Iterator[tuple[Floats, tuple[float, Floats]]]:
    """The times that each orbit came from, with its epoch and state."""
    rows = problem.observations
    station = np.unique(rows.station, return_inverse=True)[1]
    passes = station * (problem.pass_number.max() + 1) + problem.pass_number
    sightings, directions = _directions(problem, station)
    times, sites = rows.time_tai_s[sightings], problem.measurements.ground.position_m[sightings]
    is_range = (rows.kind == Kind.RANGE) & (problem.measurements.period == 0)

    by_position, by_angles = [], []
    ids = np.unique(passes[sightings])
    for id in sorted(ids, key=lambda id: -np.ptp(times[passes[sightings] == id])):
        own, ranges = passes[sightings] == id, (passes == id) & is_range
        if ranges.any():
            range_m = np.interp(times, rows.time_tai_s[ranges], rows.value[ranges], np.nan, np.nan)
            ranged = own & np.isfinite(range_m)
            if len(np.unique(times[ranged])) >= 2:
                positions = sites + range_m[:, None] * directions
                by_position.append((times[ranged], positions[ranged]))
        by_angles += [own, np.abs(times - times[own].mean()) < NIGHT_S]

    found = False
    for pass_times, positions in by_position[:PASSES_TRIED]:
        with suppress(RangegateError):
            yield pass_times, orbit_from_positions(pass_times, positions)
            found = True
    if found:
        return
    for own in {own.tobytes(): own for own in by_angles[: 2 * PASSES_TRIED]}.values():
        with suppress(RangegateError):
            orbits = orbits_from_angles(times[own], sites[own], directions[own])
            yield from ((times[own], orbit) for orbit in orbits[:2])


def _directions(problem: Problem, station: Ints) -> tuple[Ints, Floats]:
    """One row of each pair of angles, in time order, and the pair's unit vector in GCRF."""
    rows, axes = problem.observations, problem.measurements.ground.axes
    found, vectors = [], []
    for kinds in (
        (Kind.AZIMUTH, Kind.ELEVATION),
        (Kind.RIGHT_ASCENSION, Kind.DECLINATION),
        (Kind.U, Kind.V),
    ):
        first, second = pairs(rows, station, *kinds)
        a, b = rows.value[first], rows.value[second]
        local = [np.cos(b) * np.cos(a), np.cos(b) * np.sin(a), np.sin(b)]
        if kinds[0] == Kind.U:  # whose axes are v, w and u
            local = [b, np.sqrt(np.maximum(1 - a**2 - b**2, 0)), a]
        found.append(first)
        vectors.append(np.einsum("nij,in->nj", axes[first], np.array(local)))
    order = np.argsort(np.concatenate(found))
    return np.concatenate(found)[order], np.concatenate(vectors)[order]
