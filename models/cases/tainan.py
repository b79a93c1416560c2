"""A finished outbreak to try `fit` on: Tainan in 2015. Its file gives its source and method."""

from pathlib import Path

EXAMPLE_POPULATION = 1_900_000


def example_file() -> bytes:
    """Return the outbreak's counts, as CSV."""
    return Path(__file__).with_name("tainan_2015.csv").read_bytes()
