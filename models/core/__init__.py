"""How a model is declared, and how a declaration becomes equations that the solvers can run."""
