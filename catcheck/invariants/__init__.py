"""Judges a trace, claim by claim. Were it to import the solver, a mistake would approve itself."""
