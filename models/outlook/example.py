"""The built-in example of an outlook. Its file gives its source and method."""

from functools import cache
from pathlib import Path

from models.cases.kept_places import KeptPlaces
from models.cases.places import places_by_column
from models.cases.questions import Dialogue
from models.cases.reader import load_sheets

EXAMPLE_PLACE = "Loreto"


def example_file() -> bytes:
    return Path(__file__).with_name("peru_2019_2022.csv").read_bytes()


@cache
def example_places() -> KeptPlaces:
    dialogue = Dialogue()
    places = places_by_column(load_sheets(example_file(), dialogue), dialogue.choices, "Department")
    return KeptPlaces.of(places, "the built-in example, Peru from 2019 to 2022")
