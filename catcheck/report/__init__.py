"""Records to pages and figures."""
