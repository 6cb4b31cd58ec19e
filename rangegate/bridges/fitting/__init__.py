"""`rangegate fit`: from files of observations to an orbit, its tables and its report."""
