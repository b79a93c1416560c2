"""The population of the place in use."""

from dash.development.base_component import Component

from dashboard.cases.series import WITHDRAW, cases_of
from dashboard.ui.widgets import text_field
from dashboard.ui.workspace import Option, Visit
from models.language import msg
from models.number_format import amount
from models.planning.population import LARGEST_POPULATION, SMALLEST_POPULATION

POPULATION = Option("fitting.population", "")
EXAMPLE_POPULATION = Option("outlook.population", "")


def population_option(visit: Visit) -> Option:
    """Return the option that holds the population: of the user's series, or of the example."""
    return POPULATION if visit.workspace.get("cases") else EXAMPLE_POPULATION


def typed_population(visit: Visit) -> float | None:
    """Return the population that the three pages of counts share. Raises InputError."""
    if not visit.get(option := population_option(visit)).strip():
        return None
    limits = (SMALLEST_POPULATION, LARGEST_POPULATION)
    return visit.number(option, msg("The population"), *limits, whole=True)


def has_population(visit: Visit) -> bool:
    """Return whether a population was typed, or came with the file."""
    return bool(visit.get(population_option(visit)).strip() or cases_of(visit).population)


def population_field(visit: Visit, hint: str = msg("needed")) -> Component:
    """Return the field for the population, whose placeholder is the file's own or `hint`."""
    own = cases_of(visit).population
    option, placeholder = population_option(visit), amount(own) if own else hint
    return text_field(option, msg("Population"), placeholder=placeholder, also=WITHDRAW, whole=True)
