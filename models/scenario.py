"""The scenario: a model with all the values and settings that are needed to run it.

It is the same JSON object in files, links, the API and the cache key.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field

from models.catalogue import MODELS
from models.core.actions import ACTION_KINDS
from models.core.constants import MAX_HORIZON_DAYS, MAX_SEASON_STRENGTH, MIN_ALPHA
from models.core.declaration import TYPED_MODEL_ID, ControlProblem, Model
from models.core.expressions import evaluate_expressions
from models.core.measures import MEASURES
from models.core.orders import ORDER_NAME_PREFIX, order_keys, order_name_by_row, rows_of_order_key
from models.core.schemas import Schema, WholeNumber
from models.language import msg
from models.typed.model import typed_model
from models.typed.writing import model_text
from solvers.nsfd import Denominator
from solvers.problem import Operator

NEWEST_SCENARIO_FORMAT = 4  # see `oldest_compatible_format`
MAX_INTERVENTIONS = 200
MAX_CONTACT_CURVE_KNOTS = 500
CONTACT_FACTOR_BOUNDS = (0.001, 1000.0)

SolverMethod = Literal["adaptive", "pece", "l1", "nsfd", "adams_bashforth"]
if TYPE_CHECKING:
    Action = str
else:
    Action = Literal[*MEASURES, *ACTION_KINDS]


class SolverSettings(Schema):
    """The numerical method that solves a scenario, with its tolerance or its step in days."""

    method: SolverMethod = "adaptive"
    tolerance: float = Field(
        1e-4, ge=1e-10, le=1e-2, description=msg("a number from 1e-10 to 0.01")
    )
    step: float = Field(
        0.1, ge=1e-6, le=10, description=msg("a number of days from 0.000001 to 10")
    )
    denominator: Denominator = "step"


class Intervention(Schema):
    """A change from day `start` until day `end`: a parameter's value, an action or a measure."""

    parameter: str | None = Field(None, description=msg("a parameter's name"))
    action: Action | None = None
    start: float = Field(ge=0, description=msg("a day, 0 or later"))
    end: float | None = Field(None, description=msg("a day after the start, or left out"))
    value: float | None = Field(None, description=msg("a number"))
    strength: float | None = Field(None, description=msg("a number"))
    # The rest came with format 4. All but the cost are for measures.
    coverage: float | None = Field(None, description=msg("a number"))
    rounds: WholeNumber | float | None = Field(None, description=msg("a whole number"))
    efficacy_low: float | None = Field(None, description=msg("a number"))
    efficacy_high: float | None = Field(None, description=msg("a number"))
    cost: float | None = Field(None, description=msg("a number"))

    @property
    def end_or_infinity(self) -> float:
        return float("inf") if self.end is None else self.end

    def starting_on(self, day: float) -> Self:
        """Return a copy that starts on this day, and lasts as long."""
        end = None if self.end is None else self.end - self.start + day
        return self.model_copy(update={"start": day, "end": end})


class Season(Schema):
    """Seasonal forcing: bites are multiplied by exp(strength · cos(2π (t − peak_day) / 365.25))."""

    strength: float = Field(ge=0, le=MAX_SEASON_STRENGTH, description=msg("a number from 0 to 3"))
    peak_day: float = Field(
        ge=-MAX_HORIZON_DAYS, le=MAX_HORIZON_DAYS, description=msg("a day from -36,525 to 36,525")
    )


# What the season's controls and sweeps start from in a scenario that has none.
ZERO_STRENGTH_SEASON = Season(strength=0, peak_day=60)
_SEASON_FIELD_BY_PARAMETER = {"season_strength": "strength", "season_peak_day": "peak_day"}


class ControlSettings(Schema):
    """A scenario's control problem. What it leaves out comes from the model's text."""

    ranges: dict[str, list[float]] | None = Field(None, description=msg("an object"))
    minimise: str | None = Field(None, description=msg("text"))


class Scenario(Schema):
    """A scenario with every value filled in and checked. Make one with `resolve`."""

    format: Annotated[
        WholeNumber, Field(ge=1, le=NEWEST_SCENARIO_FORMAT, description=msg("1, 2, 3 or 4"))
    ] = 1
    name: str = Field("", max_length=200, description=msg("text of at most 200 characters"))
    model: str
    equations: str | None = None
    preset: str
    form: str
    operator: Operator
    alpha: float = Field(ge=MIN_ALPHA, le=1, description=msg("a number from 0.01 to 1"))
    days: WholeNumber = Field(
        ge=1, le=MAX_HORIZON_DAYS, description=msg("a whole number from 1 to 36,525 (100 years)")
    )
    parameters: dict[str, float]
    initial: dict[str, float]
    interventions: list[Intervention] = Field(
        default_factory=list,
        max_length=MAX_INTERVENTIONS,
        description=msg("a list of at most {limit}", limit=MAX_INTERVENTIONS),
    )
    solver: SolverSettings = Field(SolverSettings(), description=msg("an object"))
    start_date: str | None = Field(None, description=msg("a date written like 2026-01-31"))
    season: Season | None = Field(None, description=msg("an object with strength and peak_day"))
    contact_curve: list[list[float]] | None = None  # [day, factor]; `resolve` checks them
    # The rest came with format 4.
    orders: dict[str, float] | None = None  # by species or class; `resolve` checks them
    control: ControlSettings | None = Field(
        None, description=msg("an object with ranges and minimise")
    )
    controls: dict[str, list[float]] | None = None  # a parameter's value on each day from day 0

    @property
    def declaration(self) -> Model:
        """The definition of the scenario's model, whether built in or typed by the user."""
        return MODELS[self.model] if self.equations is None else typed_model(self.equations)

    def has_model_of(self, other: "Scenario") -> bool:
        """Return whether both scenarios use the same built-in model or the same typed equations."""
        return (self.model, self.equations) == (other.model, other.equations)

    @property
    def population(self) -> float:
        """The number of people on day 0."""
        model = self.declaration
        if model.population is None:
            return sum(map(self.initial.__getitem__, model.members["people"]))
        return float(evaluate_expressions([model.population], self.values | self.initial)[0])

    @property
    def values(self) -> dict[str, float]:
        """The parameters and "alpha", which are all that a model's coefficients can hold."""
        return self.parameters | {"alpha": self.alpha}

    @property
    def class_orders(self) -> dict[str, float]:
        """The order of each class and counter, or nothing if all of them have the order α."""
        if not (self.orders or self.declaration.stated_orders):
            return {}
        named = order_name_by_row(self.declaration, self.orders or {})
        values = {n: self.value_of(n) if isinstance(n, str) else n for n in set(named.values())}
        if all(value == self.alpha for value in values.values()):
            return {}
        return {row: values[name] for row, name in named.items()}

    def order_of(self, key: str) -> float:
        """Return the order of a class, or that which a species has unless a class has its own."""
        if self.orders and key in self.orders:
            return self.orders[key]
        if not (orders := self.class_orders):
            return self.alpha
        own = [
            row
            for row in rows_of_order_key(self.declaration, key)
            if row not in (self.orders or ())
        ]
        return orders[own[-1]] if own else self.alpha

    @property
    def lowest_order(self) -> float:
        return min(self.class_orders.values(), default=self.alpha)

    @property
    def derivative(self) -> tuple[Operator, float, float]:
        """The operator, its lowest order, and the days in the unit of time in which it acts."""
        return self.operator, self.lowest_order, self.declaration.days_per_time_unit

    def daily_rate_in_model_unit(self, species: str) -> float:
        """Return the value that a parameter needs to act on this species as a rate of 1 a day."""
        return self.declaration.days_per_time_unit ** self.order_of(species)

    @property
    def control_problem(self) -> ControlProblem | None:
        """The control problem that the scenario or its text states, or None."""
        stated = self.declaration.control
        if self.control is None:
            return stated
        stated, ranges = stated or ControlProblem({}, ""), self.control.ranges
        return ControlProblem(
            stated.ranges if ranges is None else {n: (r[0], r[1]) for n, r in ranges.items()},
            stated.minimise if self.control.minimise is None else self.control.minimise,
        )

    @property
    def is_in_shares(self) -> bool:
        """Whether the classes are fractions of a population, and not numbers of individuals.

        That is assumed if the model allows it, and the people on day 0 sum to less than 2.
        """
        return not self.declaration.counts_individuals and self.population < 2

    @property
    def has_seasons(self) -> bool:
        """Whether a season or a contact curve makes the biting rate vary over time."""
        return bool(self.contact_curve or (self.season and self.season.strength))

    @property
    def following_starts(self) -> list[str]:
        """The classes whose initial value is still the one derived from the parameters."""
        derived = derived_initial_values(self.declaration, self.parameters, self.alpha)
        return [name for name, value in derived.items() if self.initial[name] == value]

    def to_json(self) -> dict[str, Any]:
        """Return the scenario as JSON with every value, including those from its preset."""
        return self.model_dump(exclude_none=True)

    def value_of(self, name: str) -> float:
        """Return the value of a parameter, an initial class, a season parameter or an order."""
        if name == "alpha":
            return self.alpha
        if name.startswith(ORDER_NAME_PREFIX):
            return self.order_of(name.removeprefix(ORDER_NAME_PREFIX))
        if name in _SEASON_FIELD_BY_PARAMETER:
            return getattr(self.season or ZERO_STRENGTH_SEASON, _SEASON_FIELD_BY_PARAMETER[name])
        return self.parameters[name] if name in self.parameters else self.initial[name]

    def replace(self, **fields: Any) -> Self:
        """Return a copy with these fields changed. It is not checked, so they must be valid."""
        return self.model_copy(
            update={**fields, "format": oldest_compatible_format(vars(self) | fields)}
        )

    def with_values(self, values: Mapping[str, float]) -> Self:
        """Return an unvalidated copy with new values, by the names that `value_of` takes.

        An initial value that the model derives from parameters is recomputed from the new ones.
        """
        parameters, initial, timing = dict(self.parameters), dict(self.initial), {}
        orders = dict(self.orders or {})
        for name, value in values.items():
            if name.startswith(ORDER_NAME_PREFIX):
                orders[name.removeprefix(ORDER_NAME_PREFIX)] = float(value)
            elif name in _SEASON_FIELD_BY_PARAMETER:
                timing[_SEASON_FIELD_BY_PARAMETER[name]] = float(value)
            elif name != "alpha":
                (initial if name in initial else parameters)[name] = float(value)
        alpha = float(values.get("alpha", self.alpha))
        if moved := derived_initial_values(self.declaration, parameters, alpha):
            initial |= {n: max(moved[n], 0.0) for n in self.following_starts if n not in values}
        return self.replace(
            alpha=alpha,
            orders=orders or None,
            parameters=parameters,
            initial=initial,
            season=(self.season or ZERO_STRENGTH_SEASON).model_copy(update=timing)
            if timing
            else self.season,
        )

    def with_one_order(self, alpha: float) -> Self:
        """Return an unvalidated copy in which every class has this order."""
        model = self.declaration
        named = [own.name for own in model.parameters if own.domain == "order"]
        keys = [key for key in order_keys(model) if model.stated_orders and key not in model.names]
        parameters = self.parameters | dict.fromkeys(named, alpha)
        return self.replace(
            alpha=alpha, parameters=parameters, orders=dict.fromkeys(keys, alpha) or None
        )


def derived_initial_values(
    model: Model, parameters: Mapping[str, float], alpha: float
) -> dict[str, float]:
    """Return, by class, the initial values that the model derives from these parameters."""
    if not model.derived_starts:
        return {}
    values = evaluate_expressions([*model.derived_starts.values()], {**parameters, "alpha": alpha})
    return dict(zip(model.derived_starts, map(float, values), strict=True))


def model_as_equations_text(scenario: Scenario) -> str:
    """Return the scenario's model as editable equations, which give the same curves and R0."""
    switched = [each.parameter for each in scenario.interventions if each.parameter]
    switched += [*(scenario.controls or ())]
    model, form = scenario.declaration, scenario.form
    return model_text(model, form, scenario.values, scenario.initial, switched)


def as_custom_model_json(scenario: Scenario) -> dict[str, object]:
    """Return the scenario as JSON for a "custom" model, whose equations text has its values."""
    in_text = ("model", "preset", "form", "parameters", "initial")
    rest = {key: value for key, value in scenario.to_json().items() if key not in in_text}
    return rest | {"model": TYPED_MODEL_ID, "equations": model_as_equations_text(scenario)}


def oldest_compatible_format(fields: Mapping[str, Any]) -> int:
    """Return the lowest format number that can hold these fields, so older releases read it.

    That is 4 with a measure, a cost, orders or controls; 3 or 4 with custom equations, by their
    lines; 3 with the Atangana-Baleanu operator; 2 with a season or a contact curve; and else 1.
    """
    if fields["orders"] or fields["control"] or fields["controls"]:
        return 4
    if any(each.action in MEASURES or each.cost is not None for each in fields["interventions"]):
        return 4
    if fields["equations"] is not None:
        return typed_model(fields["equations"]).scenario_format
    if fields["operator"] == "atangana_baleanu":
        return 3
    return 2 if fields["season"] or fields["contact_curve"] else 1
