"""The Python interface: the functions that `fracdengue.py` exports.

Notebooks, the command line and the pages all call these functions. Importing them loads no Dash,
Plotly or Matplotlib: those are loaded only when a chart or a bulletin is asked for.
"""
