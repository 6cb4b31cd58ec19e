"""Populations, radars, scoring and the published studies."""
