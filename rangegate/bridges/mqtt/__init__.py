"""Topics, payloads, clients and the embedded broker."""
