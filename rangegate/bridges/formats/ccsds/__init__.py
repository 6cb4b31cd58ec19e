"""CCSDS navigation data messages, in their text (KVN) and XML forms."""
