"""The work behind `study`: the files that a study goes through, and its report."""
