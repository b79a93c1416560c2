"""The built-in example. Its file gives its source and method."""

from pathlib import Path

EXAMPLE_TITLE = "Tainan City, Taiwan, 2015: confirmed cases by week of onset"
EXAMPLE_POPULATION = 1_900_000
EXAMPLE_HINT = (
    "In Tainan, Chien and others (2019) found one report for every 3.7 infections: try 20% to 80%."
)


def example_file() -> bytes:
    return Path(__file__).with_name("tainan_2015.csv").read_bytes()
