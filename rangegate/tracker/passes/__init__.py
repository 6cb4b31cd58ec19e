"""Passes: what each track saw, smoothed, named, and linked into an orbit."""
