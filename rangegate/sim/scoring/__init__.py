"""Judge a tracker's output against the truth."""

from rangegate.sim.scoring.history import History, run_scene
from rangegate.sim.scoring.score import Score, score_history, score_scene

__all__ = ["History", "Score", "run_scene", "score_history", "score_scene"]
