"""Orbits as states, tables of states or mean elements."""

from rangegate.bridges.formats.ccsds.orbit_writers import write_cdm, write_oem, write_opm
from rangegate.bridges.formats.orbits.reading import read_orbits

__all__ = ["read_orbits", "write_cdm", "write_oem", "write_opm"]
