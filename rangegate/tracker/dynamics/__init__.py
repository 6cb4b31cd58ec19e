"""Forces, propagation and orbital elements."""
