"""Standard test problems. Each works in float64 and in mpmath."""
