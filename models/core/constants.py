"""Constants that the kernels share with the rest. It imports nothing, so anyone may import it."""

YEAR = 365.25  # days
