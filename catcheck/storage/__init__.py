"""Traces on disk: catcheck's own files, and step logs from any implementation."""
