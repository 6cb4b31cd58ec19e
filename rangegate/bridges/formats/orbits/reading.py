"""Tell the format of a file of orbits from its content."""

from rangegate.bridges.formats.catalog import parse_catalog
from rangegate.bridges.formats.ccsds.oem import ephemerides_from_oem
from rangegate.bridges.formats.ccsds.omm import catalog_from_omms
from rangegate.bridges.formats.ccsds.states import orbit_from_opm, orbits_from_cdm
from rangegate.bridges.formats.ccsds.syntax import is_ccsds, parse_messages
from rangegate.bridges.formats.orbits import cpf, sp3
from rangegate.bridges.formats.source import PathLike, Unsupported, naming, read_text
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.orbits.ephemeris import Ephemeris, Orbit


def read_orbits(path: PathLike) -> list[Orbit | Ephemeris] | Catalog:
    """An item for each object of an OPM, CDM, OEM, SP3 or CPF; or every TLE or OMM in a file."""
    with naming(path):
        return parse_orbits(read_text(path), str(path))


def parse_orbits(text: str, source: str) -> list[Orbit | Ephemeris] | Catalog:
    head = text[:20_000]
    if sp3.SIGNATURE.search(head):
        return [*sp3.parse_sp3(text)]
    if cpf.SIGNATURE.search(head):
        return [cpf.parse_cpf(text)]
    if not is_ccsds(head):
        return parse_catalog(text, source, "an OEM, OPM, CDM, SP3, CPF, TLE or OMM")
    messages = parse_messages(text)
    if all(message.kind == "OMM" for message in messages):
        return catalog_from_omms(messages, source)
    orbits: list[Orbit | Ephemeris] = []
    for message in messages:
        if message.kind == "OEM":
            orbits += ephemerides_from_oem(message)
        elif message.kind == "OPM":
            orbits.append(orbit_from_opm(message, source))
        elif message.kind == "CDM":
            orbits += orbits_from_cdm(message)
        elif message.kind != "OMM":
            raise Unsupported(f"expected an OEM, OPM, OMM or CDM, not a CCSDS {message.kind}")
    return orbits
