"""A fit's posterior draws: how they are stored, and how they apply to an edited scenario."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from models.core.declaration import SEASON_PARAMETERS
from models.core.domains import value_limits
from models.core.orders import ORDER_NAME_PREFIX
from models.core.schemas import Schema
from models.errors import InputError
from models.language import msg
from models.scenario import CONTACT_FACTOR_BOUNDS, Scenario

MAX_STORED_DRAWS = 500
CONTACT_CURVE_KEY = "contact_curve"
_MEDIAN_AND_90_RANGE_LEVELS = (0.5, 0.05, 0.95)


class PosteriorDraw(NamedTuple):
    """One posterior draw: a scenario, the share of cases reported, and the background reports."""

    scenario: Scenario
    reported_share: float = 1.0
    background: float = 0.0  # reports a day

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {"scenario": self.scenario.to_json()}


class Estimate(NamedTuple):
    """A point estimate with the lower and upper ends of its 90% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def from_draws(cls, draws: ArrayLike) -> "Estimate":
        """Return the median and the 90% range of the draws."""
        return cls(*np.quantile(np.asarray(draws), _MEDIAN_AND_90_RANGE_LEVELS).tolist())

    @classmethod
    def from_each_row_of_draws(cls, columns: ArrayLike) -> list["Estimate"]:
        """Return the median and the 90% range of each row, given a row of draws per quantity."""
        return [
            cls(*row)
            for row in np.quantile(
                np.asarray(columns), _MEDIAN_AND_90_RANGE_LEVELS, axis=1
            ).T.tolist()
        ]


def names_that_draws_may_vary(scenario: Scenario) -> list[str]:
    """Return the names of the orders, the parameters, the season's values and the starts."""
    orders = (ORDER_NAME_PREFIX + key for key in scenario.orders or ())
    return ["alpha", *orders, *scenario.parameters, *SEASON_PARAMETERS, *scenario.initial]


def adjust_drawn_value_to_edit(name: str, drawn: float, centre: float, moved: Scenario) -> float:
    """Return a drawn value, adjusted for the user's edit of that value in the scenario.

    `centre` is the value before the edit, and `moved` is the edited scenario. The drawn value is
    multiplied by the ratio of new to old. A peak day, or a value that was 0, is shifted by their
    difference instead. The result is clipped to the value's limits.
    """
    now = moved.value_of(name)
    if now == centre:
        value = drawn
    elif name == "season_peak_day" or not centre:
        value = drawn + now - centre
    else:
        value = drawn * now / centre
    low, high = value_limits(moved.declaration, name)
    return min(max(value, low), high)


def names_varied_by_draws(centre: Scenario, draws: Sequence[PosteriorDraw]) -> list[str]:
    """Return the names of the values in which any draw differs from the best-fit scenario."""
    return [
        name
        for name in names_that_draws_may_vary(centre)
        if any(draw.scenario.value_of(name) != centre.value_of(name) for draw in draws)
    ]


class DrawTable(Schema):
    """Posterior draws in their stored form, with one row of numbers for each draw.

    A row holds the reported share, the background, the values in `names`, and then the contact
    curve's factors.
    """

    names: list[str] = Field(max_length=200, description=msg("a list of names"))
    rows: list[list[float]] = Field(
        min_length=1,
        max_length=MAX_STORED_DRAWS,
        description=msg("a list of 1 to {limit} draws", limit=MAX_STORED_DRAWS),
    )

    @classmethod
    def from_draws(
        cls, centre: Scenario, draws: Sequence[PosteriorDraw], contact_digits: int = 6
    ) -> Self:
        """Return the draws as a table of the values in which they differ from `centre`.

        The contact curve's factors keep `contact_digits` significant digits.
        """
        names = names_varied_by_draws(centre, draws)
        rows = [
            [*draw[1:], *map(draw.scenario.value_of, names)]
            + [float(f"{f:.{contact_digits}g}") for _, f in draw.scenario.contact_curve or ()]
            for draw in draws
        ]
        # Six significant digits are precise enough, and halve the length of a link.
        return cls(names=names, rows=[[float(f"{v:.6g}") for v in row] for row in rows])

    def check(self, centre: Scenario) -> None:
        """Raise InputError unless the table's names and rows are valid for this fitted scenario."""
        width = 2 + len(self.names) + len(centre.contact_curve or ())
        if not set(self.names) <= set(names_that_draws_may_vary(centre)) or not all(
            len(row) == width and 0 < row[0] <= 1 and row[1] >= 0 for row in self.rows
        ):
            raise InputError(msg("The fit's draws are damaged, as they do not suit it; fit again."))

    def draws_for_scenario(self, centre: Scenario, scenario: Scenario) -> list[PosteriorDraw]:
        """Return the posterior draws, each as a variant of `scenario` with the drawn values.

        If `scenario` has changed a value of the best fit `centre`, every draw's value changes in
        proportion, or by the same amount for a peak day or a value of 0. The drawn contact curves
        are used only if the scenario's contact curve is still that of `centre`.
        """
        found, end = [], 2 + len(self.names)
        for row in self.rows:
            pairs = zip(self.names, row[2:end], strict=True)
            values = {
                n: adjust_drawn_value_to_edit(n, value, centre.value_of(n), scenario)
                for n, value in pairs
            }
            drawn = scenario.with_values(values)
            if centre.contact_curve and centre.contact_curve == scenario.contact_curve:
                factors = np.clip(row[end:], *CONTACT_FACTOR_BOUNDS).tolist()
                knots = zip(centre.contact_curve, factors, strict=True)
                drawn = drawn.replace(contact_curve=[[day, f] for (day, _), f in knots])
            found.append(PosteriorDraw(drawn, *row[:2]))
        return found


def names_changed_from_fit(centre: Scenario, scenario: Scenario) -> list[str]:
    """Return the names of the values and settings in which `scenario` differs from `centre`.

    The settings compared are the contact curve, the form, the operator and the start date. Actions,
    the horizon and the solver are ignored.
    """
    names = dict.fromkeys(
        [*names_that_draws_may_vary(centre), *names_that_draws_may_vary(scenario)]
    )
    values = [name for name in names if scenario.value_of(name) != centre.value_of(name)]
    keys = (CONTACT_CURVE_KEY, "form", "operator", "start_date")
    return values + [key for key in keys if getattr(scenario, key) != getattr(centre, key)]
