"""Gives a line plan its departures, and routes passengers through a timetable."""
