"""Slow functions, generated functions, seeded faults and the search for worst cases."""
