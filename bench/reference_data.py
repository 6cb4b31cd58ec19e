"""Where the real data sets lie. Their licences keep them out of the project."""

import os
from pathlib import Path

REFERENCE_DATA = Path(
    os.environ.get("RANGEGATE_REFERENCE_DATA") or Path(__file__).parents[2] / "shared" / "data"
)
