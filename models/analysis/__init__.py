"""Analyses of a scenario: sweeps, equilibria, phase portraits, sensitivity, maps and numerics."""
