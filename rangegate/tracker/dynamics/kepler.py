"""Motion about a point mass, on any conic, by the universal variable."""

import numpy as np
from numpy.typing import ArrayLike

from rangegate.tracker.arrays import Floats
from rangegate.tracker.earth.constants import MU_M3_S2


def propagate_two_body(state_gcrf: ArrayLike, elapsed_s: ArrayLike) -> Floats:
    """States (..., 6) and elapsed times (...) broadcast against each other.

    Kepler's equation in the universal anomaly x is solved by Laguerre's iteration, which converges
    from a rough start. f and g are Lagrange's coefficients.
    """
    state = np.asarray(state_gcrf, dtype=float)
    r0, v0 = state[..., :3], state[..., 3:] / np.sqrt(MU_M3_S2)
    time = np.sqrt(MU_M3_S2) * np.asarray(elapsed_s, dtype=float)
    radius0, climb = np.linalg.norm(r0, axis=-1), np.vecdot(r0, v0)
    alpha = 2 / radius0 - np.vecdot(v0, v0)
    root = np.sqrt(np.abs(alpha)) + 1e-30
    x = np.where(alpha > 0, time * alpha, np.arcsinh(time / radius0 * root) / root)
    for _ in range(50):
        c, s = stumpff(alpha * x**2)
        u2, u3 = x**2 * c, x**3 * s
        u0, u1 = 1 - alpha * u2, x - alpha * u3
        miss = radius0 * u1 + climb * u2 + u3 - time
        radius = radius0 * u0 + climb * u1 + u2
        bend = climb * u0 + (1 - alpha * radius0) * u1
        step = 5 * miss / (radius + np.sqrt(np.abs(16 * radius**2 - 20 * miss * bend)))
        if not np.any(np.abs(step) > 1e-14 * np.abs(x) + 1e-11):
            break
        x = x - step
    f, g = 1 - u2 / radius0, radius0 * u1 + climb * u2
    f_rate, g_rate = -u1 / (radius * radius0), 1 - u2 / radius
    velocity = np.sqrt(MU_M3_S2) * (f_rate[..., None] * r0 + g_rate[..., None] * v0)
    return np.concatenate([f[..., None] * r0 + g[..., None] * v0, velocity], -1)


def stumpff(z: Floats) -> tuple[Floats, Floats]:
    """Stumpff's functions C(z) and S(z)."""
    small = np.abs(z) < 0.01
    safe = np.where(small, 1.0, z)
    root = np.sqrt(safe + 0j)
    c_series = 1 / 2 - z * (1 / 24 - z * (1 / 720 - z / 40320))
    s_series = 1 / 6 - z * (1 / 120 - z * (1 / 5040 - z / 362880))
    c, s = 2 * (np.sin(root / 2) ** 2).real / safe, (1 - (np.sin(root) / root).real) / safe
    return np.where(small, c_series, c), np.where(small, s_series, s)
