"""The types with which a model is declared. Everything else about a model derives from these."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, Literal, NamedTuple, TypeVar, cast

from models.core.constants import DAYS_PER_YEAR
from models.core.expressions import Expression
from models.language import msg, msg_as
from models.language.audience import current_audience
from solvers.problem import Operator

Species = Literal["people", "mosquitoes"]
CompartmentRole = Literal[
    "susceptible", "vaccinated", "exposed", "carrier", "ill", "isolated", "recovered",
    "aquatic", "infectious", "other",
]  # fmt: skip
LeverKind = Literal["contact", "saturation", "vaccination", "quarantine"]
ValueOrigin = Literal["paper", "assumed", "typed"]
ModelFunction = TypeVar("ModelFunction", bound=Callable[..., Any])

TYPED_MODEL_ID = "custom"
TYPED_FORM_AND_PRESET_NAME = "typed"  # the name of a typed model's one form and one preset

DAYS_BY_TIME_UNIT = {
    "hours": 1 / 24,
    "days": 1.0,
    "weeks": 7.0,
    "months": DAYS_PER_YEAR / 12,
    "years": DAYS_PER_YEAR,
}
TIME_UNIT_LABELS = {
    "hours": msg_as("a unit of time", "hours"),
    "days": msg_as("a unit of time", "days"),
    "weeks": msg_as("a unit of time", "weeks"),
    "months": msg_as("a unit of time", "months"),
    "years": msg_as("a unit of time", "years"),
}
INFECTED_ROLES = ("exposed", "carrier", "ill", "isolated", "infectious")
_MOSQUITO_STAGE_LABELS = {
    "susceptible": msg("Uninfected"),
    "exposed": msg("Incubating"),
    "infectious": msg("Infectious"),
}


class Compartment(NamedTuple):
    """One class of people or mosquitoes. `added` marks one that the model's paper lacks."""

    name: str
    label: str
    species: Species
    role: CompartmentRole
    added: bool = False
    stage: str = ""  # the label without its strain, where it has one

    @property
    def short_label(self) -> str:
        """The label without its species or strain, for where the context shows those."""
        usual = _MOSQUITO_STAGE_LABELS.get(self.role) if self.species == "mosquitoes" else ""
        return self.stage or usual or self.label


class SliderRange(NamedTuple):
    """A slider's lowest and highest value. A log slider also offers 0, wherever 0 is allowed."""

    low: float
    high: float
    log: bool = False


class Parameter(NamedTuple):
    """A model parameter's declaration: its label, unit, slider range and help, but no value.

    `added` marks one that the model's paper lacks.
    """

    name: str
    label: str
    unit: str
    range: SliderRange
    help: str
    lever: LeverKind | None = None
    domain: Literal["rate", "share", "positive", "signed", "order"] = "rate"
    scaling: float = 0  # the power of the population that the value follows
    added: bool = False
    is_internal: bool = False  # it is in no equation that is shown, and changes nothing at 1


SPECIES_LABELS = {"people": msg("people"), "mosquitoes": msg("mosquitoes")}
MODEL_FORM_LABELS = {
    "published": msg("published"),
    "corrected": msg("corrected"),
    "typed": msg_as("form", "typed"),
}
VALUE_ORIGIN_LABELS = {
    "paper": msg("paper"),
    "assumed": msg("assumed"),
    "fitted": msg("fitted"),
    "typed": msg("typed"),
}
# Added to every model alike. Sweeps, ranges and fits know the season's two values by these names.
SEASON_PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter(
            "season_strength",
            msg("Strength of the season"),
            "",
            SliderRange(0.0, 1.5),
            msg(
                "At 0.4, bites are 1.5 times the average at the season's peak and two thirds of "
                "it half a year later. At 0 there is no season."
            ),
            added=True,
        ),
        Parameter(
            "season_peak_day",
            msg("Peak of the season"),
            msg("day"),
            SliderRange(0.0, 365.0),
            msg("When bites are at their most, each year. Cases peak some weeks later."),
            added=True,
        ),
    )
}


class ForceOfInfection(NamedTuple):
    """A force of infection, or another rate that grows with some classes, called its drivers.

    Its value is coefficient × (sum of drivers) / (1 + sum of weight × driver). `drivers` gives each
    such class's saturation weight.
    """

    name: str
    coefficient: str
    drivers: Mapping[str, str]


class Flow(NamedTuple):
    """A movement between classes of coefficient × source × force individuals a day.

    One with no source is a birth or an arrival, and one with no target is a death. A missing source
    or force counts as 1. With `in_all`, the coefficient alone is the whole flow.
    """

    source: str | None
    target: str | None
    coefficient: str = "1"
    force: ForceOfInfection | None = None
    infection: bool = False
    counts: Literal["cases", "deaths"] | None = None
    added: bool = False
    in_all: bool = False  # the coefficient is the whole flow, and not that for each of the source


class PartialReproductionNumber(NamedTuple):
    """A partial reproduction number, from the next-generation matrix of these classes alone."""

    name: str
    label: str
    classes: tuple[str, ...]
    of_births: bool = False  # counts offspring in an empty habitat instead of infections


class ClosedFormFormula(NamedTuple):
    """A closed-form expression, such as that of R0, to show beside the equations.

    `equals` names the computed number that it must match, if any. `where` defines the symbols in it
    that are not parameters.
    """

    label: str
    expression: str
    equals: str | None
    where: Mapping[str, str] = {}


class DisplayedEquation(NamedTuple):
    """One equation of a model, as it is displayed.

    Each term is its "+" or "-", its expression, and whether FracDengue added it to the paper's.
    """

    name: str
    terms: tuple[tuple[str, Expression, bool], ...]
    is_rate: bool = True  # False for a force or a helper, which is a plain definition


class Dynamics(NamedTuple):
    """The equations of one form of a model, as they are shown and as they are solved."""

    equations: tuple[
        DisplayedEquation, ...
    ]  # forces or helpers, and then the classes and the counters
    rates: Mapping[str, Expression]  # of the classes and then the counters, with helpers put in
    infections: Mapping[str, Expression]  # the part of a class's rate that is new infections
    may_go_negative: bool = False  # some class is known to lose members even when it is empty
    # True if every term is known to have the shape of a `Flow`. Then the rates always have a
    # value, no class blows up or goes negative by them, and R bounds the growth of infection.
    is_mass_action: bool = False
    links: tuple[tuple[str, str], ...] = ()  # each (source, target) between which members move
    # The size of each implied class, such as H - I, in terms of the classes that have equations.
    implied_sizes: Mapping[str, Expression] = {}
    # If there are implied classes, the rates of all classes, with those as variables of their own.
    # `infections` is in the same terms.
    rates_with_implied: Mapping[str, Expression] = {}
    # What the cases cannot exceed besides the population, a day. None if people can fall ill twice.
    births: Expression | None = None
    # What each uninfected class loses to infection that no class causes. R0 is taken without it.
    infections_from_outside: Mapping[str, Expression] = {}
    # What each other name of the equations stands for, such as a force of infection or a total.
    helpers: Mapping[str, Expression] = {}


class ModelForm(NamedTuple):
    """One version of a model's equations, such as the published one or the corrected one.

    Its equations are the sum of its flows. Where it states `dynamics` instead, the flows are only
    drawn. Read either through `models.core.rates.dynamics_of`.
    """

    flows: tuple[Flow, ...]
    thresholds: tuple[PartialReproductionNumber, ...] = ()
    formulas: tuple[ClosedFormFormula, ...] = ()
    dynamics: Dynamics | None = None

    @property
    def offspring_flows(self) -> list[Flow]:
        """The births that grow with the number of parents, such as eggs laid."""
        return [flow for flow in self.flows if flow.force and not flow.source]


class Preset(NamedTuple):
    """A named set of values for a model: its form, operator, α, horizon and parameters.

    It also holds the initial class sizes, and may hold a season and its own slider ranges.
    """

    form: str
    operator: Operator
    alpha: float
    days: int
    parameters: Mapping[str, float]
    initial: Mapping[str, float]
    ranges: Mapping[
        str, SliderRange
    ] = {}  # where the preset lies far from a parameter's usual span
    season: Mapping[str, float] | None = None


class ActionParameterNames(NamedTuple):
    """The names of the parameters that each kind of action changes, which may be none."""

    bites: tuple[str, ...]
    mosquito_death: str
    vaccinate: tuple[str, ...]
    isolate: tuple[str, ...]
    mosquito_total: str | None = None  # lowered as the death rate rises, so that births stay
    other_mosquito_deaths: tuple[str, ...] = ()
    # If given, killing leaves the parameters alone, and each of these classes loses the action's
    # rate times its expression. That is the class itself, or for a total the adults in it.
    killed: Mapping[str, Expression] = {}


class Paper(NamedTuple):
    """The paper that a model follows, and in `departures` each way in which ours differs."""

    authors: str
    title: str
    departures: tuple[str, ...]
    doi: str = ""


NO_PAPER = Paper("", "", ())


class SourcedValueNames(NamedTuple):
    """The names of the values that a model's paper or typed text gives, and their preset.

    All other values count as assumed.
    """

    names: frozenset[str]  # of parameters and classes, and perhaps "alpha" and "days"
    preset: str = "paper"  # the one that holds those values
    source: ValueOrigin = "paper"


class ControlProblem(NamedTuple):
    """The parameters to control, each with its lowest and highest value, and what to minimise."""

    ranges: Mapping[str, tuple[float, float]]
    minimise: str  # the expression whose integral over the horizon is the objective


@dataclass(frozen=True, eq=False)
class Model:
    """A model's declaration: its compartments, parameters, forms of equations and presets.

    Built-in and typed models share this class, and code that uses one need not tell them apart.
    """

    id: str
    title: str
    summary: str
    compartments: tuple[Compartment, ...]
    parameters: tuple[Parameter, ...]
    forms: Mapping[str, ModelForm]
    presets: Mapping[str, Preset]
    actions: ActionParameterNames
    natural_death: str  # the parameter for people's natural death rate, or ""
    sourced_values: SourcedValueNames
    paper: Paper = NO_PAPER
    totals: Mapping[str, Species] = field(default_factory=dict)  # parameters that count a species
    at_most: Mapping[str, str] = field(default_factory=dict)  # orderings that the paper assumes
    usual_preset: str = "outbreak"
    text: str = ""  # the equations as they were typed, if they were
    # Initial values that follow the parameters, as S(0) = H - 900 does, by class.
    derived_starts: Mapping[str, Expression] = field(default_factory=dict)
    guesses: Mapping[str, str] = field(default_factory=dict)  # what was inferred, by subject
    notes: tuple[str, ...] = ()  # likely slips in the equations, as sentences
    relapsing: frozenset[str] = frozenset()  # classes that lead back to illness with no new bite
    counts_individuals: bool = True  # False if the classes might be shares of a population
    implied: tuple[Compartment, ...] = ()  # classes with no equation, such as S = H - I
    uncounted: frozenset[str] = frozenset()  # totals, running counts and the like hold nobody
    population: Expression | None = None  # of the classes, if it is not the sum of the people
    time_unit: str | None = "days"  # of the rates; None if a text states none, which means days
    has_guessed_roles: bool = False  # the role of some class is not stated
    states_order: bool = True  # False if a text leaves α to the scenario
    # Of a text with several orders: the one that is α, as it was typed, and each class's or
    # counter's that is not. That is a number, or the name of a parameter.
    main_order: str = ""
    stated_orders: Mapping[str, float | str] = field(default_factory=dict)
    control: ControlProblem | None = None  # the one that the text states
    scenario_format: int = 1  # the oldest that can hold this model
    # Why "r0", "cases" or "peak" cannot be given, for each that failed its check.
    withheld: Mapping[str, str] = field(default_factory=dict)
    # How a text's "order", "time", "population", "ill" and "cases" were read, each as typed.
    reading: Mapping[str, str] = field(default_factory=dict)
    disease: str = msg_as("the subject of a sentence", "dengue")
    derived: dict[tuple, Any] = field(default_factory=dict, repr=False)  # see `cache_per_model`

    @property
    def has_paper(self) -> bool:
        return self.paper is not NO_PAPER

    @property
    def identifying_scenario_fields(self) -> dict[str, str]:
        """The scenario fields that select this model: "model", and "equations" if it was typed."""
        return {"model": self.id, **({"equations": self.text} if self.text else {})}

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the compartments, in the order of the state vector."""
        return tuple(compartment.name for compartment in self.compartments)

    @cached_property
    def days_per_time_unit(self) -> float:
        return DAYS_BY_TIME_UNIT[self.time_unit or "days"]

    @cached_property
    def all_names(self) -> tuple[str, ...]:
        """The names of the compartments, and then those of the implied classes."""
        return (*self.names, *(each.name for each in self.implied))

    @cached_property
    def parameter(self) -> dict[str, Parameter]:
        """The parameters, by name."""
        return {parameter.name: parameter for parameter in self.parameters}

    @cached_property
    def compartment(self) -> dict[str, Compartment]:
        """The compartments, by name."""
        return {compartment.name: compartment for compartment in self.compartments}

    @cached_property
    def members(self) -> dict[str, list[str]]:
        """The names of the classes in each group, implied ones included, by the group's name.

        The groups are "people", "mosquitoes", "infected", "ill" and "isolated". The first two leave
        out totals and running counts. "ill" includes the isolated, and "infected" includes
        mosquitoes and the classes that can relapse.
        """
        groups = {
            "people": lambda c: c.species == "people" and c.name not in self.uncounted,
            "mosquitoes": lambda c: c.species == "mosquitoes" and c.name not in self.uncounted,
            "infected": lambda c: c.role in INFECTED_ROLES or c.name in self.relapsing,
            "ill": lambda c: c.role in ("ill", "isolated"),
            "isolated": lambda c: c.role == "isolated",
        }
        classes = (*self.compartments, *self.implied)
        return {group: [c.name for c in classes if holds(c)] for group, holds in groups.items()}

    @cached_property
    def rows(self) -> dict[str, list[int]]:
        """The state vector's row numbers for each group of `members`. Implied classes have none."""
        return {
            group: [row for row, name in enumerate(self.names) if name in members]
            for group, members in self.members.items()
        }

    def counts_all_deaths(self, form: str) -> bool:
        """Return False if the form counts only the deaths of isolated people, as in a hospital."""
        sources = {str(flow.source) for flow in self.forms[form].flows if flow.counts == "deaths"}
        return {self.compartment[name].role for name in sources} != {"isolated"}

    def deaths_label(self, form: str) -> str:
        """Return "Deaths", or "Deaths in hospital" if the form counts only the isolated's."""
        return msg("Deaths") if self.counts_all_deaths(form) else msg("Deaths in hospital")

    def infected_classes_by_strain(self, form: str) -> list[tuple[str, ...]]:
        """Return the infected classes of each strain or other part of R0, or [] if it has none."""
        return [part.classes for part in self.forms[form].thresholds if not part.of_births]

    def origin_of_value(self, name: str, value: float) -> ValueOrigin:
        """Return where this value comes from: "paper", "typed" or "assumed".

        It is "assumed" unless the model's paper or typed text gives `name` exactly this value.
        `name` is a parameter, a class for its initial size, "alpha" or "days".
        """
        names, preset_name, source = self.sourced_values
        preset = self.presets[preset_name]
        given = {"alpha": preset.alpha, "days": preset.days, **preset.parameters, **preset.initial}
        return source if name in names and given.get(name, 0) == value else "assumed"

    def slider_range(self, name: str, preset: str) -> SliderRange:
        """Return the preset's own range for this parameter, or else the usual one."""
        if name in SEASON_PARAMETERS:
            return SEASON_PARAMETERS[name].range
        return self.presets[preset].ranges.get(name, self.parameter[name].range)


def cache_per_model(derive: ModelFunction) -> ModelFunction:
    """Cache a function whose first argument is a model. The results are freed with the model."""

    @wraps(derive)
    def kept(model: Model, *arguments: Any) -> Any:
        try:
            return model.derived[derive, arguments]
        except KeyError:
            pass
        return model.derived.setdefault((derive, arguments), derive(model, *arguments))

    return cast(ModelFunction, kept)


def cache_per_model_and_audience(write: ModelFunction) -> ModelFunction:
    """Decorate a function of a model so that it is cached separately for each audience.

    An audience is a language, its number separators, and whether the text is for the web
    page. The results are freed with the model.
    """
    kept = cache_per_model(lambda model, audience, *arguments: write(model, *arguments))
    return cast(
        ModelFunction, wraps(write)(lambda model, *rest: kept(model, current_audience(), *rest))
    )
