"""The paper's constants, statements and bounds, each written once, in SymPy."""
