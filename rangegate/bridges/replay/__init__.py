"""Run the engine over a recording, and write what it reports."""
