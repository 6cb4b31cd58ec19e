"""Catalogues of known objects, and naming tracks from them."""
