"""What the commands show: tables in a terminal, and charts."""
