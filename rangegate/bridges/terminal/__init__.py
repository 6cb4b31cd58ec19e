"""Live tracks in a terminal."""
