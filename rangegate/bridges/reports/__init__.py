"""What the commands show: tables and live tracks in a terminal, and charts."""
