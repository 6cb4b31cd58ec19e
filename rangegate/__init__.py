"""A real-time radar tracker and orbit fitter for objects in orbit.

The names in `__all__` are the public API. Each is imported when it is first used.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rangegate.bridges.cluster import parallel_map as parallel_map
    from rangegate.bridges.config import Config as Config
    from rangegate.bridges.config import load_config as load_config
    from rangegate.bridges.fitting.inputs import read_orbit as read_orbit
    from rangegate.bridges.fitting.inputs import read_stations as read_stations
    from rangegate.bridges.fitting.request import fit_files as fit_files
    from rangegate.bridges.formats.observations import read_observations as read_observations
    from rangegate.bridges.formats.observations import write_tdm as write_tdm
    from rangegate.bridges.formats.orbits import write_oem as write_oem
    from rangegate.bridges.formats.orbits import write_opm as write_opm
    from rangegate.bridges.mqtt.publisher import Publisher as Publisher
    from rangegate.bridges.mqtt.subscriber import Subscriber as Subscriber
    from rangegate.bridges.mqtt.subscriber import Update as Update
    from rangegate.bridges.plans.reading import read_plan as read_plan
    from rangegate.sim.plan_check import check_plan as check_plan
    from rangegate.tracker.dynamics.elements import keplerian_from_state as keplerian_from_state
    from rangegate.tracker.dynamics.elements import ric_from_gcrf as ric_from_gcrf
    from rangegate.tracker.dynamics.propagator import Propagator as Propagator
    from rangegate.tracker.dynamics.settings import Forces as Forces
    from rangegate.tracker.dynamics.trajectory import Trajectory as Trajectory
    from rangegate.tracker.earth.timescales import iso_from_tai as iso_from_tai
    from rangegate.tracker.earth.timescales import tai_from_iso as tai_from_iso
    from rangegate.tracker.engine.cycle import Status as Status
    from rangegate.tracker.engine.cycle import Tracks as Tracks
    from rangegate.tracker.engine.settings import TrackerSettings as TrackerSettings
    from rangegate.tracker.engine.tracker import Step as Step
    from rangegate.tracker.engine.tracker import Tracker as Tracker
    from rangegate.tracker.errors import InputError as InputError
    from rangegate.tracker.errors import RangegateError as RangegateError
    from rangegate.tracker.errors import RangegateWarning as RangegateWarning
    from rangegate.tracker.orbits.ephemeris import Ephemeris as Ephemeris
    from rangegate.tracker.orbits.ephemeris import Orbit as Orbit
    from rangegate.tracker.orbits.fitting import fit_orbit as fit_orbit
    from rangegate.tracker.orbits.settings import FitSettings as FitSettings
    from rangegate.tracker.orbits.solution import FitError as FitError
    from rangegate.tracker.orbits.solution import Solution as Solution
    from rangegate.tracker.orbits.synthesis import simulate_observations as simulate_observations
    from rangegate.tracker.plans.consider import PlanAnalysis as PlanAnalysis
    from rangegate.tracker.plans.consider import analyse_plan as analyse_plan
    from rangegate.tracker.plans.ranking import rank_candidates as rank_candidates
    from rangegate.tracker.plans.settings import Plan as Plan
    from rangegate.tracker.sensors.observations import Kind as Kind
    from rangegate.tracker.sensors.observations import Link as Link
    from rangegate.tracker.sensors.observations import Observations as Observations
    from rangegate.tracker.sensors.observations import Tag as Tag
    from rangegate.tracker.sensors.radar import Radar as Radar
    from rangegate.tracker.sensors.stations import Station as Station

_EXPORTS = {
    "bridges.cluster": ["parallel_map"],
    "bridges.config": ["Config", "load_config"],
    "bridges.fitting.inputs": ["read_orbit", "read_stations"],
    "bridges.fitting.request": ["fit_files"],
    "bridges.formats.observations": ["read_observations", "write_tdm"],
    "bridges.formats.orbits": ["write_oem", "write_opm"],
    "bridges.mqtt.publisher": ["Publisher"],
    "bridges.mqtt.subscriber": ["Subscriber", "Update"],
    "bridges.plans.reading": ["read_plan"],
    "sim.plan_check": ["check_plan"],
    "tracker.dynamics.elements": ["keplerian_from_state", "ric_from_gcrf"],
    "tracker.dynamics.propagator": ["Propagator"],
    "tracker.dynamics.settings": ["Forces"],
    "tracker.dynamics.trajectory": ["Trajectory"],
    "tracker.earth.timescales": ["iso_from_tai", "tai_from_iso"],
    "tracker.engine.cycle": ["Status", "Tracks"],
    "tracker.engine.settings": ["TrackerSettings"],
    "tracker.engine.tracker": ["Step", "Tracker"],
    "tracker.errors": ["InputError", "RangegateError", "RangegateWarning"],
    "tracker.orbits.ephemeris": ["Ephemeris", "Orbit"],
    "tracker.orbits.fitting": ["fit_orbit"],
    "tracker.orbits.settings": ["FitSettings"],
    "tracker.orbits.solution": ["FitError", "Solution"],
    "tracker.orbits.synthesis": ["simulate_observations"],
    "tracker.plans.consider": ["PlanAnalysis", "analyse_plan"],
    "tracker.plans.ranking": ["rank_candidates"],
    "tracker.plans.settings": ["Plan"],
    "tracker.sensors.observations": ["Kind", "Link", "Observations", "Tag"],
    "tracker.sensors.radar": ["Radar"],
    "tracker.sensors.stations": ["Station"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rangegate' has no attribute {name!r}")
    return getattr(importlib.import_module(f"rangegate.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
