"""Tables in CSV, JSON, JSON Lines, msgpack and Parquet."""

from rangegate.bridges.formats.tables.reading import parse_table, read_table
from rangegate.bridges.formats.tables.table import Table
from rangegate.bridges.formats.tables.writing import TableWriter, iso_column, write_table

__all__ = ["Table", "TableWriter", "iso_column", "parse_table", "read_table", "write_table"]
