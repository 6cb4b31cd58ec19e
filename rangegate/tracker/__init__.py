"""The mathematics and the engine: arrays in, arrays out; no sockets, user files or clocks."""
