"""Runs many problems and returns plain records."""
