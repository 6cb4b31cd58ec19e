"""Starting tracks from two detections: Seo, Hong and Lim (2025), through the real engine."""

from rangegate.sim.studies.initiation.study import study

__all__ = ["study"]
