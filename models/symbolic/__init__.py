"""R0 and the disease-free equilibrium in symbols.

SymPy is slow to import, so only `formula.py` may be imported at the top of another module.
"""
