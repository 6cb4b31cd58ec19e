"""A fit as its files describe it."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rangegate.bridges.fitting import inputs
from rangegate.bridges.fitting.config import FitConfig
from rangegate.bridges.fitting.cosines import as_cosines
from rangegate.bridges.formats.force_files import load_force_files
from rangegate.bridges.formats.settings import load_settings
from rangegate.bridges.formats.source import PathLike
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.orbits.fitting import fit_orbit
from rangegate.tracker.orbits.solution import Solution
from rangegate.tracker.sensors.observations import Observations
from rangegate.tracker.sensors.stations import StationSource


@dataclass(frozen=True)
class Request:
    """The arguments of `rangegate fit`."""

    files: Sequence[Path]
    config: Path
    stations: Sequence[Path] = ()
    initial: Path | None = None
    compare: Path | None = None
    object: Sequence[str] = ()
    predict_s: float = 0.0
    estimator: str | None = None


class Job(NamedTuple):
    """A request with its files read."""

    config: FitConfig
    folder: Path
    """Where the paths in the configuration start."""
    stations: list[StationSource]
    observations: Observations
    initial: Orbit | None
    reference: inputs.Reference | None
    name: str

    def solve(self) -> Solution:
        first_tai_s = _first_time(self.observations, self.config)
        gravity, weather = load_force_files(self.config.forces, self.folder, first_tai_s)
        given = self.observations, self.stations, self.config, self.initial
        return replace(fit_orbit(*given, gravity=gravity, weather=weather), name=self.name)


def fit_files(
    files: PathLike | Iterable[PathLike],
    config: PathLike,
    *,
    stations: PathLike | Iterable[PathLike] = (),
    initial: PathLike | None = None,
    name: str | None = None,
) -> Solution:
    """The fit of `rangegate fit`, with nothing written. `name` is its `--object`.

    Raises `InputError` for a bad file, and `FitError` if the fit diverges or is not observable.
    """
    guess, names = Path(initial) if initial else None, [name] if name else []
    request = Request(_paths(files), Path(config), _paths(stations), guess, object=names)
    return read_job(request).solve()


def read_job(request: Request) -> Job:
    config = load_settings(request.config, FitConfig)
    if request.estimator:
        fit = config.fit.model_copy(update={"estimator": request.estimator})
        config = config.model_copy(update={"fit": fit})
    stations: list[StationSource] = [*config.radars, *config.stations]
    stations += [source for path in request.stations for source in inputs.read_stations(path)]
    names = list(request.object or config.input.object)
    observations = inputs.read_object_observations(request.files, config, stations, names)
    if config.radars and config.measurements.sigma_az_deg is None:
        observations = as_cosines(observations, config.radars)
    names += sorted(set(observations.target.tolist()) - {""})
    first_tai_s = _first_time(observations, config)
    references = {
        path: inputs.read_reference(path, names, first_tai_s)
        for path in dict.fromkeys([request.initial, request.compare])
        if path
    }
    guess, reference = (references[p] if p else None for p in (request.initial, request.compare))
    initial = inputs.initial_orbit(config.initial, guess, first_tai_s)
    name = next(filter(None, [*names, initial.name if initial else ""]), "")
    return Job(config, request.config.parent, stations, observations, initial, reference, name)


def _paths(given: PathLike | Iterable[PathLike]) -> list[Path]:
    if isinstance(given, str | os.PathLike):
        return [Path(given)]
    return [Path(path) for path in given]


def _first_time(observations: Observations, config: FitConfig) -> float:
    start_tai_s = tai_from_iso(config.fit.start) if config.fit.start else -np.inf
    times = observations.time_tai_s[observations.time_tai_s >= start_tai_s]
    if not len(times):
        raise InputError("no observation lies between start and stop")
    return float(times.min())
