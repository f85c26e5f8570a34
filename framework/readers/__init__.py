"""Users' files, as text, tables and route sets."""
