"""Plotly figures as plain dictionaries, which are much quicker to build than graph objects."""
