"""FracDengue for notebooks: the functions behind the commands. docs/papers.md has examples.

Each raises InputError for bad input, and returns a Result.
"""

from dashboard.library.analyses import equilibria, optimise, sensitivity, sweep
from dashboard.library.fitting import fit
from dashboard.library.forecasting import outlook
from dashboard.library.places import places
from dashboard.library.planning import plan
from dashboard.library.reading import read_cases
from dashboard.library.result import Result
from dashboard.library.simulation import simulate
from models.errors import InputError
from models.version import VERSION as __version__

__all__ = [
    "InputError",
    "Result",
    "__version__",
    "equilibria",
    "fit",
    "optimise",
    "outlook",
    "places",
    "plan",
    "read_cases",
    "sensitivity",
    "simulate",
    "sweep",
]
