"""What each measurement is, and its Jacobian."""
