"""One module for each section of the main report."""
