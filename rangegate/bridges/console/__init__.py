"""The web console: an ordinary subscriber that keeps a picture of every tracker, and serves it."""
