"""How good an orbit will be, from the tracking that is planned."""
