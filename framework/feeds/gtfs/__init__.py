"""Reads and writes GTFS, the format in which agencies publish their timetables."""
