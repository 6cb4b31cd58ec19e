"""Catalogues: TLEs, or OMMs as JSON, CSV, KVN or XML."""

from rangegate.bridges.formats.source import PathLike, naming, read_text
from rangegate.bridges.formats.tle import parse_tles
from rangegate.tracker.catalog.elements import Catalog


def read_catalog(path: PathLike, history: bool = False) -> Catalog:
    """Each object's newest element set, or with `history`, all of them."""
    with naming(path):
        catalog = parse_catalog(read_text(path), str(path))
    return catalog if history else catalog.newest()


def parse_catalog(text: str, source: str) -> Catalog:
    return parse_tles(text, source)
