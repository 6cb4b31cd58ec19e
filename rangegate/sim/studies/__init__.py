"""Published studies, run again on simulated measurements."""
