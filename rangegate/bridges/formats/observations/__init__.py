"""Measurements for orbit fits."""

from rangegate.bridges.formats.ccsds.tdm_writer import write_tdm
from rangegate.bridges.formats.observations.geosc import write_geosc
from rangegate.bridges.formats.observations.reading import read_observations

__all__ = ["read_observations", "write_geosc", "write_tdm"]
