"""Read a fit's files, and pick one object from those that hold several."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rangegate.bridges.fitting.config import FitConfig, InitialSettings, StationTables
from rangegate.bridges.formats.frames import states_in_gcrf
from rangegate.bridges.formats.observations import read_observations
from rangegate.bridges.formats.orbits import read_orbits
from rangegate.bridges.formats.settings import read_toml, validate_settings
from rangegate.bridges.formats.sinex import read_sinex
from rangegate.bridges.formats.source import PathLike, naming, read_text, shown
from rangegate.tracker.arrays import Floats
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.earth.timescales import iso_from_tai, tai_from_iso
from rangegate.tracker.errors import InputError
from rangegate.tracker.orbits.ephemeris import Ephemeris, Orbit
from rangegate.tracker.sensors.observations import Observations
from rangegate.tracker.sensors.radar import Radar
from rangegate.tracker.sensors.stations import Network, StationSource

Reference = Orbit | Ephemeris | Catalog
_SINEX = re.compile(r"^[ \t]*(%=SNX|\+(SOLUTION|SITE)/)", re.MULTILINE | re.IGNORECASE)


def read_stations(path: PathLike) -> list[StationSource]:
    """A SINEX file's markers or eccentricities, or a TOML file's stations and radars."""
    with naming(path):
        if _SINEX.search(read_text(path)):
            return [*read_sinex(path)]
        tables = {key: t for key, t in read_toml(path).items() if key in ("station", "radar")}
        if not tables:
            raise InputError("expected a SINEX file, or TOML with [[station]] or [[radar]] tables")
        found = validate_settings(tables, StationTables)
        return [*found.radars, *found.stations]


def read_object_observations(
    paths: Sequence[Path], config: FitConfig, stations: list[StationSource], names: Sequence[str]
) -> Observations:
    ids = Network(stations, config.measurements).ids
    radars = list({s.id: s for s in stations if isinstance(s, Radar)}.values())
    whole = config.input.whole_path_km
    observations = Observations.join(
        [read_observations(p, stations=ids, radars=radars, whole_path_km=whole) for p in paths]
    )
    if config.input.station:
        observations = observations.replace(station=config.input.station)
    targets = sorted(set(observations.target.tolist()) - {""})
    if len(set(map(_plain, targets))) < 2:
        return observations
    chosen = [target for target in targets if _plain(target) in map(_plain, names)]
    if not chosen:
        raise InputError(f"the observations are of {_listed(targets)}: choose with --object")
    return observations[np.isin(observations.target, [*chosen, ""])]


def read_reference(path: Path, names: Sequence[str], time_tai_s: float) -> Reference:
    """The first object that `names` finds, or the only one. Of its orbits, the nearest in time."""
    found = read_orbits(path)
    if isinstance(found, Catalog):
        labels = list(zip(map(str, found.name), map(str, found.norad), strict=True))
        ages_s, ids = np.abs(found.epoch_tai_s - time_tai_s), set(found.norad.tolist())
    else:
        labels = [(orbit.name, orbit.object_id) for orbit in found]
        ages_s = np.array([abs(_nearest_time(orbit, time_tai_s) - time_tai_s) for orbit in found])
        ids = set(labels)
    plain = [set(map(_plain, label)) for label in labels]
    matches = ([i for i, label in enumerate(plain) if _plain(name) in label] for name in names)
    rows = list(range(len(labels))) if len(ids) == 1 else next(filter(None, matches), [])
    if not rows:
        held = _listed(list(dict.fromkeys(name or id for name, id in labels)))
        raise InputError(f"{path}: it holds {held}: choose with --object")
    return found[rows[int(ages_s[rows].argmin())]]


def read_orbit(path: PathLike, time_tai_s: float, name: str | None = None) -> Orbit:
    """One state from a TLE, OMM, OPM, OEM, CDM, SP3 or CPF, as near this time as the file goes."""
    return _orbit_near(read_reference(Path(path), [name] if name else [], time_tai_s), time_tai_s)


def reference_states(reference: Ephemeris | Catalog, time_tai_s: Floats) -> Floats:
    """NaN where the reference says nothing."""
    if isinstance(reference, Catalog):
        return reference.states_gcrf(time_tai_s)[0]
    return reference.at(time_tai_s)


def initial_orbit(
    settings: InitialSettings, reference: Reference | None, time_tai_s: float
) -> Orbit | None:
    """`reference`, as near this time as it goes; without one, the state in the settings."""
    if reference is not None:
        orbit = _orbit_near(reference, time_tai_s)
    elif settings.epoch and settings.position_m and settings.velocity_m_s:
        epoch_tai_s = tai_from_iso(settings.epoch)
        state = np.array([[*settings.position_m, *settings.velocity_m_s]])
        orbit = Orbit(
            epoch_tai_s, states_in_gcrf(settings.frame, np.array([epoch_tai_s]), state)[0]
        )
    elif settings.sigma_position_m:
        raise InputError("[initial] has sigmas but no state: add one, or give --initial")
    else:
        return None
    if settings.sigma_position_m and settings.sigma_velocity_m_s:
        sigmas = np.repeat([settings.sigma_position_m, settings.sigma_velocity_m_s], 3)
        return replace(orbit, covariance_gcrf=np.diag(sigmas**2))
    return orbit if settings.use_covariance else replace(orbit, covariance_gcrf=None)


def _orbit_near(reference: Reference, time_tai_s: float) -> Orbit:
    if isinstance(reference, Orbit):
        return reference
    if isinstance(reference, Catalog):
        name, object_id = str(reference.name[0]), str(reference.norad[0])
    else:
        name, object_id = reference.name, reference.object_id
        time_tai_s = _nearest_time(reference, time_tai_s)
    state = reference_states(reference, np.array([time_tai_s]))[0]
    if not np.isfinite(state).all():
        raise InputError(f"the initial orbit gives no state at {iso_from_tai(time_tai_s)}")
    return Orbit(time_tai_s, state, None, name, object_id)


def _nearest_time(orbit: Orbit | Ephemeris, time_tai_s: float) -> float:
    if isinstance(orbit, Orbit):
        return orbit.epoch_tai_s
    if np.isfinite(orbit.at(time_tai_s)).all():
        return time_tai_s
    return float(orbit.time_tai_s[np.abs(orbit.time_tai_s - time_tai_s).argmin()])


def _plain(name: str) -> str:
    """`LAGEOS 1`, `Lageos-1` and `lageos1` are one name, as are `07734` and `7734`."""
    return re.sub(r"[\W_]", "", name.casefold()).lstrip("0") or name


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 6:,} more" if len(names) > 6 else ""
    return ", ".join(map(shown, names[:6])) + more
