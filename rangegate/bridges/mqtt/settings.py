"""The `[broker]` table."""

from pathlib import Path
from typing import Self

from rangegate.tracker.settings import Settings


class BrokerSettings(Settings):
    """Where the broker is and how to prove who we are. It never holds a secret itself."""

    url: str | None = None
    prefix: str | None = None
    username: str | None = None
    password_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    def relative_to(self, folder: Path) -> Self:
        files = {key: folder / path.expanduser() for key, path in self if isinstance(path, Path)}
        return self.model_copy(update=files)
