"""The multi-target tracker: a cycle's detections in, its tracks and events out."""
