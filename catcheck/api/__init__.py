"""The Python interface, which joins the solver to the checker."""
