"""Orbit determination: first guesses, filter, smoother, batch fit and covariance analysis."""
