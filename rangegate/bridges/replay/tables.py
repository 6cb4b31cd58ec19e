"""The columns of the tables of tracks and associations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from rangegate.bridges.formats.tables import iso_column
from rangegate.bridges.replay.batch import Batch
from rangegate.tracker.engine.cycle import STATUS_WORDS

STATE = "x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"
COVARIANCE = tuple(f"cov_{i}{j}" for i, j in zip(*np.triu_indices(6), strict=True))
TRACKS = "time", "track", "status", *STATE, *COVARIANCE
ASSOCIATIONS = "detection", "track", "radar", "nis"


def track_columns(batch: Batch) -> dict[str, Any]:
    words = pa.array(STATUS_WORDS).take(batch.status)
    columns = iso_column(batch.time_tai_s), batch.track, words, *batch.state.T, *batch.covariance.T
    return dict(zip(TRACKS, columns, strict=True))


def association_columns(batch: Batch, radar_ids: Sequence[str]) -> dict[str, Any]:
    radars = pa.array(radar_ids, pa.string()).take(batch.used["radar"])
    columns = batch.used["id"], batch.used_by, radars, batch.nis
    return dict(zip(ASSOCIATIONS, columns, strict=True))
