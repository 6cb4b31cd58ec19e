"""Radar detections, as one structured array from the wire to the engine."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Records
from rangegate.tracker.errors import InputError

DETECTION = np.dtype(
    [
        ("time_tai_s", "<f8"),
        ("range_m", "<f8"),
        ("u_or_az_deg", "<f8"),
        ("v_or_el_deg", "<f8"),
        ("range_rate_m_s", "<f8"),  # NaN where there is none
        ("id", "<i8"),
        ("radar", "<i4"),  # its place among the configured radars
        ("is_az_el", "<i4"),
    ]
)


def make_detections(
    *,
    time_tai_s: ArrayLike,
    range_m: ArrayLike,
    u: ArrayLike | None = None,
    v: ArrayLike | None = None,
    az_deg: ArrayLike | None = None,
    el_deg: ArrayLike | None = None,
    range_rate_m_s: ArrayLike | None = None,
    id: ArrayLike | None = None,
    radar: ArrayLike = 0,
) -> Records:
    """Rows from columns; a scalar holds for every row. Values are judged later, by the engine.

    Where both kinds of direction are given, a row takes azimuth and elevation if its u is NaN.
    """
    has_uv, has_az_el = u is not None and v is not None, az_deg is not None and el_deg is not None
    if not (has_uv or has_az_el):
        raise InputError("a detection needs u and v, or az_deg and el_deg")
    given = [time_tai_s, range_m, u, v, az_deg, el_deg, range_rate_m_s, id, radar]
    shapes = {np.shape(column) for column in given if column is not None} - {()}
    if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
        raise InputError(f"columns must be flat and equally long, not of shapes {sorted(shapes)}")

    rows = np.empty(shapes.pop() if shapes else 1, DETECTION)
    rows["time_tai_s"], rows["range_m"], rows["radar"] = time_tai_s, range_m, radar
    rows["range_rate_m_s"] = np.nan if range_rate_m_s is None else range_rate_m_s
    rows["id"] = np.arange(len(rows)) if id is None else id
    rows["u_or_az_deg"], rows["v_or_el_deg"] = (u, v) if has_uv else (np.nan, np.nan)
    rows["is_az_el"] = has_az_el and np.isnan(rows["u_or_az_deg"])
    if has_az_el:
        for name, column in ("u_or_az_deg", az_deg), ("v_or_el_deg", el_deg):
            np.copyto(rows[name], np.asarray(column, float), where=rows["is_az_el"] == 1)
    return rows


def no_detections() -> Records:
    return np.empty(0, DETECTION)


def join_records(parts: Sequence[Records], dtype: np.dtype = DETECTION) -> Records:
    """As `np.concatenate`, which is many times slower on structured arrays."""
    filled = [part for part in parts if len(part)]
    if len(filled) < 2:
        return filled[0] if filled else np.empty(0, dtype)
    return np.concatenate([np.ascontiguousarray(p).view(np.uint8) for p in filled]).view(dtype)
