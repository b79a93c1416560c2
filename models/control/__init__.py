"""Optimal control: the best controls over time, and the strategies that subsets of them make."""
