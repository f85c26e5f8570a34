"""The problem: a city, its rules, and what a trip costs."""
