"""The settings in the form that kernels take."""

import math

import numpy as np
from scipy.special import chdtri

from rangegate.tracker.arrays import Record
from rangegate.tracker.engine.settings import TrackerSettings

RULES = np.dtype(
    [
        ("time_tai_s", "f8"),  # of the cycle in hand
        ("pole_gcrf", "f8", 3),
        ("cycle_s", "f8"),
        ("gate", "f8", 2),  # without and with range rate
        ("young_gate", "f8", 2),
        ("max_eccentricity", "f8"),
        ("pair_window_s", "f8"),
        ("coast_s", "f8"),
        ("noise_m2_s3", "f8"),
        ("confirm_score", "f8"),
        ("is_guarded", "i8"),
        ("is_constrained", "i8"),
    ]
)


def make_rules(settings: TrackerSettings) -> Record:
    guarded = settings.initiation == "guarded"
    outside = 1 - settings.gate_probability
    rules = np.zeros(1, RULES)[0]
    rules["cycle_s"], rules["max_eccentricity"] = settings.cycle_s, settings.max_eccentricity
    for name in "pair_window_s", "coast_s":  # both are judged only at a cycle's end
        rules[name] = max(getattr(settings, name), settings.cycle_s)
    rules["gate"] = chdtri([3, 4], outside)
    # A young track that misses once has no better estimate to try with next time.
    rules["young_gate"] = chdtri([3, 4], outside**2 if guarded else outside)
    rules["noise_m2_s3"] = settings.process_noise_m2_s3
    rules["confirm_score"] = -math.log(settings.false_track_probability)
    rules["is_guarded"] = guarded
    rules["is_constrained"] = settings.initiation == "constrained"
    return rules
