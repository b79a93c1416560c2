"""Reading a series of case counts from a file as its owner saved it. `reader` names the stages."""

from models.cases.questions import Choices
from models.cases.reader import read_cases
from models.cases.series import CaseSeries

__all__ = ["CaseSeries", "Choices", "read_cases"]
