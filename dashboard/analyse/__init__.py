"""The Analyse page: one file for each analysis."""
