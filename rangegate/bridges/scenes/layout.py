"""The names of a scene's files and columns."""

VERSION = 1
ABOUT, CONFIG, CATALOG = "scene.json", "radar.toml", "catalog.tle"
STATE_COLUMNS = "x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"
COVARIANCE_COLUMNS = tuple(f"cov_{i}{j}" for i in range(6) for j in range(i, 6))
