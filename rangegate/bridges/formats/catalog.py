"""Catalogues: TLEs, or OMMs as JSON, CSV, KVN or XML."""

import re

from rangegate.bridges.formats.source import PathLike, naming, read_text
from rangegate.bridges.formats.tle import ELEMENT_LINE, parse_tles
from rangegate.tracker.catalog.elements import Catalog
from rangegate.tracker.errors import InputError

_YAML_TLE_KEY = re.compile(r"^[ \t]+line[12]: ", re.MULTILINE)


def read_catalog(path: PathLike, history: bool = False) -> Catalog:
    """Each object's newest element set, or with `history`, all of them."""
    with naming(path):
        catalog = parse_catalog(read_text(path), str(path))
    return catalog if history else catalog.newest()


def parse_catalog(text: str, source: str, wanted: str = "TLEs or OMMs") -> Catalog:
    head = text[:20_000]
    if ELEMENT_LINE.search(head):
        return parse_tles(text, source)
    if _YAML_TLE_KEY.search(head):  # a DopTrack pass
        lines = (
            line.partition(": ")[2] * bool(_YAML_TLE_KEY.match(line)) for line in text.split("\n")
        )
        return parse_tles("\n".join(lines), source)

    from rangegate.bridges.formats.ccsds import omm, syntax  # Arrow is slow to import
    from rangegate.bridges.formats.tables import parse_table

    if syntax.is_ccsds(head):
        return omm.catalog_from_omms(syntax.parse_messages(text), source)
    if re.search(r"mean.?motion|tle.?line", head, re.IGNORECASE):
        return omm.catalog_from_table(parse_table(text, source, omm.HEADINGS))
    raise InputError(f"expected {wanted}" if text.strip() else "the file is empty")
