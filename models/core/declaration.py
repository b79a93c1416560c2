"""The vocabulary of a model file. Everything else about a model derives from these."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, Literal, NamedTuple, TypeVar, cast

from models.core.expressions import Expression
from models.language import msg, msg_as
from models.language.audience import current_audience
from solvers.problem import Operator

Species = Literal["people", "mosquitoes"]
Role = Literal[
    "susceptible", "vaccinated", "exposed", "carrier", "ill", "isolated", "recovered",
    "aquatic", "infectious", "other",
]  # fmt: skip
Lever = Literal["contact", "saturation", "vaccination", "quarantine"]
Source = Literal["paper", "assumed", "typed"]
Derived = TypeVar("Derived", bound=Callable[..., Any])

TYPED_ID = "custom"
TYPED = "typed"  # the name of a typed model's one form and one preset

INFECTED_ROLES = ("exposed", "carrier", "ill", "isolated", "infectious")
_MOSQUITO_STAGES = {
    "susceptible": msg("Uninfected"),
    "exposed": msg("Incubating"),
    "infectious": msg("Infectious"),
}


class Compartment(NamedTuple):
    name: str
    label: str
    species: Species
    role: Role
    added: bool = False
    stage: str = ""  # the label without its strain, where it has one

    @property
    def short_label(self) -> str:
        """The label among the classes of its own species and strain."""
        own = _MOSQUITO_STAGES.get(self.role) if self.species == "mosquitoes" else self.stage
        return own or self.label


class Range(NamedTuple):
    """A slider's span. A log slider's first stop is 0 wherever 0 is allowed."""

    low: float
    high: float
    log: bool = False


class Parameter(NamedTuple):
    name: str
    label: str
    unit: str
    range: Range
    help: str
    lever: Lever | None = None
    domain: Literal["rate", "share", "positive", "signed"] = "rate"
    scaling: float = 0  # the power of the population that the value follows
    added: bool = False


# Added to every model alike. Sweeps, ranges and fits know the season's two values by these names.
SPECIES_WORDS = {"people": msg("people"), "mosquitoes": msg("mosquitoes")}
FORM_WORDS = {
    "published": msg("published"),
    "corrected": msg("corrected"),
    "typed": msg_as("form", "typed"),
}
SOURCE_WORDS = {
    "paper": msg("paper"),
    "assumed": msg("assumed"),
    "fitted": msg("fitted"),
    "typed": msg("typed"),
}
SEASON_PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter(
            "season_strength",
            msg("Strength of the season"),
            "",
            Range(0.0, 1.5),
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
            Range(0.0, 365.0),
            msg("When bites are at their most, each year. Cases peak some weeks later."),
            added=True,
        ),
    )
}


class Force(NamedTuple):
    """coefficient × (sum of drivers) / (1 + sum of weight × driver), by driver and weight."""

    name: str
    coefficient: str
    drivers: Mapping[str, str]


class Flow(NamedTuple):
    """coefficient × source × force, per day. A missing end is outside the system."""

    source: str | None
    target: str | None
    coefficient: str = "1"
    force: Force | None = None
    infection: bool = False
    counts: Literal["cases", "deaths"] | None = None
    added: bool = False
    in_all: bool = False  # the coefficient is the whole flow, and not that for each of the source


class Threshold(NamedTuple):
    """A part of R0: the next-generation matrix of these classes alone."""

    name: str
    label: str
    classes: tuple[str, ...]
    of_births: bool = False  # counts offspring in an empty habitat instead of infections


class Formula(NamedTuple):
    """A closed form to show beside the equations. `equals` names the figure it must match."""

    label: str
    expression: str
    equals: str | None
    where: Mapping[str, str] = {}


class Form(NamedTuple):
    flows: tuple[Flow, ...]
    thresholds: tuple[Threshold, ...] = ()
    formulas: tuple[Formula, ...] = ()


class Preset(NamedTuple):
    form: str
    operator: Operator
    alpha: float
    days: int
    parameters: Mapping[str, float]
    initial: Mapping[str, float]
    ranges: Mapping[str, Range] = {}  # where the preset lies far from a parameter's usual span
    season: Mapping[str, float] | None = None


class Actions(NamedTuple):
    """The parameters behind each plain-word action. A typed model may have none for some."""

    bites: tuple[str, ...]
    mosquito_death: str
    vaccinate: tuple[str, ...]
    isolate: tuple[str, ...]
    mosquito_total: str | None = None  # lowered as the death rate rises, so that births stay
    other_mosquito_deaths: tuple[str, ...] = ()


class Paper(NamedTuple):
    authors: str
    title: str
    values: frozenset[str]  # the names whose value in the `paper` preset is the paper's own
    departures: tuple[str, ...]
    doi: str = ""


NO_PAPER = Paper("", "", frozenset(), ())


class Equation(NamedTuple):
    """A line to show. Each term has its "+" or "-", and says whether we added it."""

    name: str
    terms: tuple[tuple[str, Expression, bool], ...]
    is_rate: bool = True


class TypedText(NamedTuple):
    """What a model has from being typed. Its flows are only read off these rates, to be shown."""

    text: str
    equations: tuple[Equation, ...]
    rates: Mapping[str, Expression]  # of the classes and then the counters, with helpers put in
    infections: Mapping[str, Expression]  # the part of a class's rate that is new infections
    starts: Mapping[str, Expression]  # the initial values that follow parameters
    guesses: Mapping[str, str]  # what was taken from the text, by subject
    notes: tuple[str, ...]  # what the checks found
    may_go_negative: bool
    relapsing: frozenset[str]  # infected whatever their role, as they lead back to illness


@dataclass(frozen=True, eq=False)
class Model:
    id: str
    title: str
    summary: str
    compartments: tuple[Compartment, ...]
    parameters: tuple[Parameter, ...]
    forms: Mapping[str, Form]
    presets: Mapping[str, Preset]
    actions: Actions
    natural_death: str
    paper: Paper
    totals: Mapping[str, Species] = field(default_factory=dict)  # parameters that count a species
    at_most: Mapping[str, str] = field(default_factory=dict)  # orderings that the paper assumes
    typed: TypedText | None = None
    derived: dict[tuple, Any] = field(default_factory=dict, repr=False)  # see `per_model`

    @property
    def usual_preset(self) -> str:
        return TYPED if self.typed else "outbreak"

    @property
    def identity(self) -> dict[str, str]:
        """The keys by which a scenario names this model."""
        return {"model": self.id, **({"equations": self.typed.text} if self.typed else {})}

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(compartment.name for compartment in self.compartments)

    @cached_property
    def parameter(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    @cached_property
    def compartment(self) -> dict[str, Compartment]:
        return {compartment.name: compartment for compartment in self.compartments}

    @cached_property
    def rows(self) -> dict[str, list[int]]:
        """Row numbers by species, and of the "infected", the "ill" and the "isolated"."""
        relapsing = self.typed.relapsing if self.typed else ()
        groups = {
            "people": lambda c: c.species == "people",
            "mosquitoes": lambda c: c.species == "mosquitoes",
            "infected": lambda c: c.role in INFECTED_ROLES or c.name in relapsing,
            "ill": lambda c: c.role in ("ill", "isolated"),
            "isolated": lambda c: c.role == "isolated",
        }
        return {
            group: [row for row, c in enumerate(self.compartments) if belongs(c)]
            for group, belongs in groups.items()
        }

    def counts_all_deaths(self, form: str) -> bool:
        """Return False where only people in hospital die, so that isolating seems to kill."""
        if self.typed:
            return True
        sources = {str(flow.source) for flow in self.forms[form].flows if flow.counts == "deaths"}
        return {self.compartment[name].role for name in sources} != {"isolated"}

    def deaths_label(self, form: str) -> str:
        """Return the words for the deaths that this form counts."""
        return msg("Deaths") if self.counts_all_deaths(form) else msg("Deaths in hospital")

    def strains(self, form: str) -> list[tuple[str, ...]]:
        """Return the infected classes of each part of R0. Empty where R0 has no parts."""
        return [part.classes for part in self.forms[form].thresholds if not part.of_births]

    def source(self, name: str, value: float) -> Source:
        """Return whether this value of a parameter, a class, "alpha" or "days" is the paper's."""
        preset = self.presets[TYPED if self.typed else "paper"]
        printed = {"alpha": preset.alpha, "days": preset.days, **preset.parameters}
        printed |= preset.initial
        if self.typed:
            is_typed = name not in ("alpha", "days") and printed.get(name) == value
            return "typed" if is_typed else "assumed"
        return "paper" if name in self.paper.values and printed.get(name, 0) == value else "assumed"

    def slider_range(self, name: str, preset: str) -> Range:
        """Return the preset's own range for this parameter, or else the usual one."""
        if name in SEASON_PARAMETERS:
            return SEASON_PARAMETERS[name].range
        return self.presets[preset].ranges.get(name, self.parameter[name].range)


def per_model(derive: Derived) -> Derived:
    """Return a function of a model that keeps its answers on the model, to be freed with it."""

    @wraps(derive)
    def kept(model: Model, *arguments: Any) -> Any:
        key = (derive, *arguments)
        if key not in model.derived:
            model.derived[key] = derive(model, *arguments)
        return model.derived[key]

    return cast(Derived, kept)


def per_model_and_audience(write: Derived) -> Derived:
    """Return as `per_model`, for a function that writes text for the current audience."""
    kept = per_model(lambda model, audience, *arguments: write(model, *arguments))
    return cast(Derived, wraps(write)(lambda model, *rest: kept(model, current_audience(), *rest)))
