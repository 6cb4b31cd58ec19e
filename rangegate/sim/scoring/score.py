"""Every measure of one run. docs/scoring.md says what each figure means."""

from dataclasses import dataclass

import numpy as np

from rangegate.sim.scene import CLUTTER, Scene
from rangegate.sim.scoring.accuracy import Accuracy, mean, measure_accuracy, rms
from rangegate.sim.scoring.gospa import CUTOFF_M, gospa
from rangegate.sim.scoring.history import History, run_scene
from rangegate.sim.scoring.ownership import judge_passes, judge_tracks
from rangegate.sim.scoring.truth import Truth, truth_at_cycles
from rangegate.tracker.arrays import Floats, Records
from rangegate.tracker.engine.cycle import Status
from rangegate.tracker.engine.schedule import Schedule
from rangegate.tracker.engine.settings import TrackerSettings

SHORT_PASS = 5  # detections


@dataclass(frozen=True)
class Score:
    passes: Records
    """PASS rows."""
    tracks: Records
    """TRACK rows."""
    accuracy: Accuracy
    nis: Floats
    gospa: Records
    """GOSPA rows."""
    cutoff_m: float
    schedule: Schedule

    def figures(self) -> dict[str, float]:
        """NaN where there is nothing to measure."""
        passes, last, cycles = self.passes, self.accuracy.last, self.gospa
        lost, is_false = ~passes["held"], self.tracks["source"] == CLUTTER
        confirm_s = passes["confirm_s"][np.isfinite(passes["confirm_s"])]
        median_s, slow_s = np.quantile(confirm_s, [0.5, 0.95]) if len(confirm_s) else [np.nan] * 2
        figures = {
            "passes": len(passes),
            "lost": lost.sum(),
            "loss_rate": mean(lost.astype(float)),
            "lost_short": np.sum(lost & (passes["detections"] < SHORT_PASS)),
            "confirmed_tracks": len(self.tracks),
            "false_tracks": is_false.sum(),
            "extra_tracks": np.sum(~is_false) - len(confirm_s),
            "id_switches": passes["switches"].sum(),
            "confirm_median_s": median_s,
            "confirm_95_s": slow_s,
            "position_rmse_m": rms(last["position_m"]),
            "position_bound_m": rms(last["position_bound_m"]),
            "velocity_rmse_m_s": rms(last["velocity_m_s"]),
            "velocity_bound_m_s": rms(last["velocity_bound_m_s"]),
            "mean_nees": mean(last["nees"]),
            "mean_nis": mean(self.nis),
            "gospa_m": mean(cycles["distance_m"]),
            "gospa_cutoff_m": self.cutoff_m,
            "gospa_localisation_m": np.sqrt(
                cycles["localisation_m2"].sum() / (cycles["paired"].sum() or np.nan)
            ),
            "gospa_missed": mean(cycles["missed"].astype(float)),
            "gospa_false": mean(cycles["false"].astype(float)),
        }
        return {name: np.asarray(value).item() for name, value in figures.items()}


def score_scene(scene: Scene, settings: TrackerSettings | None = None, threads: int = 1) -> Score:
    """Run the engine over a scene, in memory, and judge it."""
    settings = settings or TrackerSettings()
    return score_history(scene, run_scene(scene, settings, threads), settings.cycle_s)


def score_history(
    scene: Scene, history: History, cycle_s: float, cutoff_m: float = CUTOFF_M
) -> Score:
    tracks = judge_tracks(scene, history)
    passes = judge_passes(scene, history, tracks)
    truth = truth_at_cycles(scene, passes, cycle_s)
    accuracy = measure_accuracy(scene, history, passes, truth)
    distances = _gospa(history, tracks, truth, cutoff_m)
    return Score(passes, tracks, accuracy, history.nis, distances, cutoff_m, truth.schedule)


def _gospa(history: History, tracks: Records, truth: Truth, cutoff_m: float) -> Records:
    """The truth of a pass ends at its last detection, so a track's final coast is left out."""
    rows = np.flatnonzero(
        (history.status != Status.TENTATIVE) & np.isfinite(history.state).all(axis=1)
    )
    last_hit_tai_s = tracks["last_hit_tai_s"][np.searchsorted(tracks["track"], history.track[rows])]
    schedule = truth.schedule
    cycles = schedule.cycle_of(history.time_tai_s[rows] - schedule.cycle_s / 2)
    live = cycles <= schedule.cycle_of(np.fmin(last_hit_tai_s, history.time_tai_s[rows]))
    known = np.isfinite(truth.states[:, 0])
    live &= ~np.isin(cycles, truth.cycles[~known])
    known &= ~np.isin(truth.cycles, truth.cycles[~known])
    return gospa(
        truth.cycles[known],
        truth.states[known, :3],
        cycles[live],
        history.state[rows[live], :3],
        cutoff_m,
    )
