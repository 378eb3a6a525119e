"""Runs sets of independent, seeded jobs."""
