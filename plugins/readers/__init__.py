"""Readers of network files, one format a module."""
