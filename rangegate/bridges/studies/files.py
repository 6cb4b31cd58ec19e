"""The optical study's data, sent through the files that its paper used."""

import tempfile
from dataclasses import replace
from pathlib import Path

from rangegate.bridges.formats.observations import read_observations, write_geosc
from rangegate.bridges.formats.orbits import read_orbits, write_cdm
from rangegate.tracker.orbits.ephemeris import Orbit
from rangegate.tracker.sensors.observations import Observations


def through_geosc_and_cdm(sightings: Observations, orbit: Orbit) -> tuple[Observations, Orbit]:
    """The files last only for the call, on the machine that makes it."""
    passing = replace(orbit, state_gcrf=orbit.state_gcrf * [1, 1, 1, 1, 1, -1] * 1.0001)
    with tempfile.TemporaryDirectory() as folder:
        cards, message = Path(folder, "sightings.geosc"), Path(folder, "conjunction.cdm")
        write_geosc(cards, sightings)
        write_cdm(message, orbit, replace(passing, name="INVENTED", object_id="99999"))
        first = read_orbits(message)[0]
        assert isinstance(first, Orbit)
        return read_observations(cards), first
