"""Reads one day of a GTFS feed as a problem."""
