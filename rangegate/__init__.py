"""A real-time radar tracker and orbit fitter for objects in orbit.

The names in `__all__` are the public API. Each is imported when it is first used.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rangegate.bridges.config import Config as Config
    from rangegate.bridges.config import load_config as load_config
    from rangegate.bridges.mqtt.publisher import Publisher as Publisher
    from rangegate.bridges.mqtt.subscriber import Subscriber as Subscriber
    from rangegate.bridges.mqtt.subscriber import Update as Update
    from rangegate.tracker.engine.cycle import Status as Status
    from rangegate.tracker.engine.cycle import Tracks as Tracks
    from rangegate.tracker.engine.settings import TrackerSettings as TrackerSettings
    from rangegate.tracker.engine.tracker import Step as Step
    from rangegate.tracker.engine.tracker import Tracker as Tracker
    from rangegate.tracker.errors import InputError as InputError
    from rangegate.tracker.errors import RangegateError as RangegateError
    from rangegate.tracker.errors import RangegateWarning as RangegateWarning
    from rangegate.tracker.sensors.radar import Radar as Radar

_EXPORTS = {
    "bridges.config": ["Config", "load_config"],
    "bridges.mqtt.publisher": ["Publisher"],
    "bridges.mqtt.subscriber": ["Subscriber", "Update"],
    "tracker.engine.cycle": ["Status", "Tracks"],
    "tracker.engine.settings": ["TrackerSettings"],
    "tracker.engine.tracker": ["Step", "Tracker"],
    "tracker.errors": ["InputError", "RangegateError", "RangegateWarning"],
    "tracker.sensors.radar": ["Radar"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rangegate' has no attribute {name!r}")
    return getattr(importlib.import_module(f"rangegate.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
