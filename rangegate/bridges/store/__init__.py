"""The state folder: a journal of all that the engine was given, and checkpoints of the engine."""
