"""The names of a scene's files."""

VERSION = 1
ABOUT, CONFIG, CATALOG = "scene.json", "radar.toml", "catalog.tle"
