"""The way to add work that follows the cycles without delaying them."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from rangegate.bridges.config import Config
from rangegate.bridges.service.outbox import Outbox
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.engine.cycle import Cycle


class Plugin:
    """Every method is called on the event loop, so each must hand long work to a thread."""

    def on_cycle(self, cycle: Cycle) -> None:
        """Take each cycle in order. After a restart, those since the checkpoint come again."""

    async def run(self, outbox: Outbox) -> None:
        """Work in the background until cancelled."""

    async def close(self) -> None:
        """Finish up, between the last cycle and the last checkpoint."""

    def snapshot(self) -> dict[str, np.ndarray]:
        """Arrays for a checkpoint, as of the last cycle. They must not change afterwards."""
        return {}

    def restore(self, snapshot: dict[str, np.ndarray]) -> None:
        """Carry on from a checkpoint. It is empty if this plugin was not running then."""


def plugins_for(
    config: Config, catalog: Path | Callable[[], Catalog] | None, state_dir: Path | None = None
) -> list[Plugin]:
    """Those that the options of `serve` and `demo` ask for."""
    if not (catalog or state_dir):
        return []
    from rangegate.bridges.passes.plugin import PassPlugin

    return [PassPlugin(config, catalog, state_dir)]
