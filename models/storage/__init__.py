"""Scenarios and results as files and links."""
