"""The store of finished passes: filling it, reading it, and fitting orbits to it."""
