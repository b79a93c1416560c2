"""A series as the browser and a saved file hold it: counts, and never a row."""
