"""A real-time radar tracker and orbit fitter for objects in orbit."""
