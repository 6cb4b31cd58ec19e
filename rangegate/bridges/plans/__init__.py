"""The work behind `plan`: read a tracking plan, and report its analysis."""
