"""A tracking plan's TOML, with the files that it names."""

from pathlib import Path

from rangegate.bridges.fitting.config import InitialSettings
from rangegate.bridges.fitting.inputs import initial_orbit, read_reference
from rangegate.bridges.formats.force_files import load_force_files
from rangegate.bridges.formats.settings import load_settings
from rangegate.bridges.formats.source import PathLike, naming
from rangegate.tracker.dynamics.gravity import GravityField
from rangegate.tracker.dynamics.propagator import Propagator
from rangegate.tracker.dynamics.weather import SpaceWeather
from rangegate.tracker.earth.timescales import tai_from_iso
from rangegate.tracker.errors import InputError
from rangegate.tracker.plans.settings import Plan


def read_plan(path: PathLike) -> tuple[Plan, GravityField | None, SpaceWeather | None]:
    """An orbit in a file is brought to the plan's epoch, and stands in the plan as a state."""
    plan, folder = load_settings(path, Plan), Path(path).parent
    epoch_tai_s = tai_from_iso(plan.orbit.epoch)
    with naming(path):
        gravity, weather = load_force_files(plan.forces, folder, epoch_tai_s)
        if plan.orbit.file is None:
            return plan, gravity, weather
        names = [] if plan.orbit.object is None else [str(plan.orbit.object)]
        try:
            reference = read_reference(folder / plan.orbit.file, names, epoch_tai_s)
        except InputError as error:
            raise InputError(str(error).replace("--object", "object, under [orbit]")) from None
        orbit = initial_orbit(InitialSettings(), reference, epoch_tai_s)
        assert orbit is not None
        propagator = Propagator(plan.forces, epoch_tai_s, gravity, weather)
        state = propagator.step(orbit.epoch_tai_s, orbit.state_gcrf, epoch_tai_s)[0].tolist()
    loaded = {"file": None, "position_m": tuple(state[:3]), "velocity_m_s": tuple(state[3:])}
    return plan.model_copy(update={"orbit": plan.orbit.model_copy(update=loaded)}), gravity, weather
