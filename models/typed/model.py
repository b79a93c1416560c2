"""Builds a `Model` from a typed text."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial

from models.core import declaration
from models.core.declaration import (
    DAYS_BY_TIME_UNIT,
    SPECIES_LABELS,
    TYPED_FORM_AND_PRESET_NAME,
    Compartment,
    DisplayedEquation,
    Flow,
    Model,
    Parameter,
    SliderRange,
)
from models.core.engine import compiled_model
from models.core.expressions import (
    Expression,
    node,
    nodes_in_postorder,
    signed_terms,
    simplified_node,
    substitute,
    symbol_node,
)
from models.core.grammar import parse_expression
from models.core.notation import expression_as_text, round_trip_number_text
from models.core.objective import check_control_problem
from models.core.rates import CUMULATIVE_COUNTER_NAMES, time_unit_factor
from models.errors import InputError, join_with_conjunction
from models.language import capitalised, msg, msg_as
from models.typed.checks import classes_that_can_go_negative, likely_mistake_notes
from models.typed.definitions import MAX_EXPANDED_EXPRESSION_NODES, TypedModelDefinitions
from models.typed.flows import ClassifiedFlows
from models.typed.orders import TypedOrder
from models.typed.parameters import (
    declare_parameters,
    label_from_comment,
    listed_action_parameters,
)
from models.typed.roles import TALLY_ROLES
from models.typed.scaling import population_scaling_exponents
from models.typed.transfers import Transfer
from models.typed.withholding import figures_to_withhold
from solvers.programs import MAX_REGISTERS

MAX_DIFFERENTIATION_OPERATIONS = (
    150_000  # steps in taking the Jacobian, counted before any is taken
)
_HUMAN_ROLE_LABELS = {
    "susceptible": msg("Susceptible"),
    "ill": msg("Ill"),
    "infectious": msg("Infectious"),
    "isolated": msg("Isolated"),
    "recovered": msg("Recovered"),
    "vaccinated": msg("Vaccinated"),
    "aquatic": msg("Aquatic"),
    "exposed": msg("Incubating"),
    "carrier": msg("Carriers"),
    "other": msg("Others"),
}
_MOSQUITO_ROLE_LABELS = {
    "susceptible": msg("Uninfected mosquitoes"),
    "exposed": msg("Incubating mosquitoes"),
    "infectious": msg("Infectious mosquitoes"),
    "aquatic": msg("Eggs, larvae and pupae"),
}
# Equations in shares, or with a population written as a number, are rescaled as a whole.
_POPULATION_SCALE_PARAMETER = Parameter(
    "population_scale",
    msg("Scale of the population"),
    "",
    SliderRange(0.01, 100.0, log=True),
    msg("The classes are this many times those of the text."),
    domain="positive",
    scaling=1,
    added=True,
    is_internal=True,
)


def _build_compartments(flows: ClassifiedFlows) -> tuple[Compartment, ...]:
    """Return the classes that have equations, and then the implied ones."""
    labels, uncounted, lines = {}, flows.classes.uncounted, flows.definitions.rate_lines
    for own, (species, role) in flows.species_and_role.items():
        usual = _HUMAN_ROLE_LABELS[role]
        if species == "mosquitoes":
            usual = _MOSQUITO_ROLE_LABELS.get(role, msg("Mosquitoes"))
        if own in flows.classes.animals:
            usual = msg("Animals")
        if own in uncounted:
            usual = msg("Total") if own in flows.classes.totals else msg("Other variable")
        comment = label_from_comment(lines[own].at.comment) if own in lines else ""
        labels[own] = msg("{label} ({name})", label=comment or usual, name=own.strip("()"))
    return tuple(
        Compartment(own, label, *flows.species_and_role[own], stage=label)
        for own, label in labels.items()
    )


def _build_displayed_equations(flows: ClassifiedFlows, cases: str) -> tuple[DisplayedEquation, ...]:
    definitions = flows.definitions

    def shown(own: str, expression: Expression, is_rate: bool = True) -> DisplayedEquation:
        return DisplayedEquation(
            own, tuple((*term, False) for term in signed_terms(expression)), is_rate
        )

    values = {own: line.expression for own, line in definitions.value_lines.items()}
    helpers = [
        own for own in values if own in definitions.helpers and own not in CUMULATIVE_COUNTER_NAMES
    ]
    values.setdefault("cases", parse_expression(cases))
    return (
        *(shown(own, values[own], is_rate=False) for own in helpers),
        *(shown(own, line.expression) for own, line in definitions.rate_lines.items()),
        *(shown(own, values[own]) for own in CUMULATIVE_COUNTER_NAMES if own in values),
    )


def _transfers_in_words(transfers: Iterable[Transfer]) -> str:
    """Return the transfers in words, such as "S → E and V → E"."""
    ends = dict.fromkeys(
        f"{t.source} → {t.target}" if t.source else msg("into {target}", target=t.target)
        for t in transfers
    )
    return join_with_conjunction(ends, "and") if ends else msg("none")


def _describe_inferences(flows: ClassifiedFlows) -> dict[str, str]:
    """Return what was inferred from the text, such as roles and infections, by heading."""
    definitions, found = flows.definitions, {}
    stated = {entry.name for entry in definitions.entries if entry.role}
    for species in ("people", "mosquitoes"):
        roles = {
            own: "total" if own in flows.classes.totals else role
            for own, (kind, role) in flows.species_and_role.items()
            if kind == species
        }
        if roles:
            subject = capitalised(SPECIES_LABELS[species])
            subject = (
                subject if roles.keys() <= stated else msg("{species}, guessed", species=subject)
            )
            found[subject] = ", ".join(f"{own} {role}" for own, role in roles.items())
    found[msg("New infections")] = _transfers_in_words(flows.infection_transfers)
    cases = (
        msg("as typed")
        if "cases" in definitions.helpers
        else _transfers_in_words(flows.case_transfers)
    )
    arriving = (
        t for t in flows.transfers if not t.source and t.target in flows.classes_with_role("ill")
    )
    if "cases" not in definitions.helpers and any(t not in flows.case_transfers for t in arriving):
        cases = msg("{cases}; not those from outside", cases=cases)
    found[msg("Cases")] = cases
    if uncounted := [own for own in definitions.rates if own in flows.classes.uncounted]:
        found[msg("Not in the population")] = join_with_conjunction(uncounted, "and")
    if animals := [own for own in definitions.rates if own in flows.classes.animals]:
        found[msg("Animals, not people")] = join_with_conjunction(animals, "and")
    if flows.relapsing:
        found[msg("Also infected, for R0")] = join_with_conjunction(sorted(flows.relapsing), "and")
    if any("t" in rate.names for rate in definitions.rates.values()):
        found[msg("R0 and equilibria")] = msg("with t held at 0")
    return found


def _reading(flows: ClassifiedFlows, cases: str) -> dict[str, str]:
    """Return the order, time unit, population, ill classes and cases, each as it would be typed."""
    definitions = flows.definitions
    if stated := definitions.value_lines.get("cases"):
        cases = expression_as_text(stated.expression)
    people = definitions.population_line
    ill = flows.classes_with_role("ill", "isolated")
    return {
        "order": round_trip_number_text(definitions.alpha),
        "time": definitions.time_unit or "days",
        "population": expression_as_text(people.expression if people else flows.classes.whole),
        "ill": ", ".join(own for own in flows.classes.rates if own in ill),
        "cases": cases,
    }


def _with_population_scale(
    expressions: Mapping[str, Expression], classes: Iterable[str]
) -> dict[str, Expression]:
    """Return the expressions rewritten for classes that are larger by the scale factor."""
    scale = symbol_node(_POPULATION_SCALE_PARAMETER.name)
    inner = substitute(
        [*expressions.values()], {symbol_node(c): node("/", symbol_node(c), scale) for c in classes}
    )
    return {own: node("*", scale, each) for own, each in zip(expressions, inner, strict=True)}


def _reject_oversized_jacobian(definitions: TypedModelDefinitions) -> None:
    slopes, classes = 0, frozenset(definitions.rates)
    for each in nodes_in_postorder([*definitions.rates.values(), *definitions.helpers.values()]):
        slopes += len(each.names & classes)
    if slopes > MAX_DIFFERENTIATION_OPERATIONS:
        longest = max(definitions.rates, key=lambda own: definitions.rates[own].size)
        raise definitions.error_at_line(
            definitions.rate_lines[longest],
            msg(
                "the derivatives of these equations would take over {limit:,} steps, which is the "
                "limit; simplify the model",
                limit=MAX_DIFFERENTIATION_OPERATIONS,
            ),
        )


def _rescaled(
    expressions: Mapping[str, Expression],
    classes: Iterable[str],
    has_scale: bool,
    days: float = 1.0,
) -> dict[str, Expression]:
    """Return the expressions with any scale of the population, and by the day if they are rates.

    `days` is the number of days in the rates' unit of time.
    """
    found = _with_population_scale(expressions, classes) if has_scale else dict(expressions)
    if days == 1:
        return found
    unit = time_unit_factor(days)
    return {own: simplified_node("/", each, unit) for own, each in found.items()}


def _scenario_format(flows: ClassifiedFlows) -> int:
    """Return 4 if the text has a line that format 3 lacked, and else 3."""
    definitions = flows.definitions
    has_order_of_own = any(line.order for line in definitions.rate_lines.values())
    has_new_line = (
        definitions.time_unit
        or definitions.population
        or definitions.orders
        or definitions.objective_line
        or (definitions.order_line and not has_order_of_own)
        or any(e.role in TALLY_ROLES or e.name in definitions.helpers for e in definitions.entries)
    )
    return 4 if has_new_line else 3


def _people(flows: ClassifiedFlows) -> list[str]:
    return [own for own, (species, _) in flows.species_and_role.items() if species == "people"]


def _stated_orders(flows: ClassifiedFlows) -> dict[str, TypedOrder]:
    """Return each order that is not α, by class or counter. The counters have the people's."""
    if not (orders := flows.definitions.orders):
        return {}
    of_people = dict.fromkeys(CUMULATIVE_COUNTER_NAMES, orders.commonest_among(_people(flows)))
    return {row: own for row, own in {**orders.by_class, **of_people}.items() if own != orders.main}


def _main_order_as_typed(definitions: TypedModelDefinitions) -> str:
    main = definitions.orders.main if definitions.orders else ""
    return main if isinstance(main, str) else round_trip_number_text(main)


def _control_problem(definitions: TypedModelDefinitions) -> declaration.ControlProblem | None:
    if not (line := definitions.objective_line):
        return None
    ranges = {e.name: (e.ends[0], e.ends[1]) for e in definitions.entries_of_list("control")}
    return declaration.ControlProblem(ranges, expression_as_text(line.expression))


def _check_control_lines(model: Model, definitions: TypedModelDefinitions) -> None:
    """Raise ModelTextError, at the line that is at fault, for a control problem that is wrong."""
    if not (model.control and definitions.objective_line):
        return
    try:
        check_control_problem(model, TYPED_FORM_AND_PRESET_NAME, model.control)
    except InputError as error:
        places = {
            f"control.ranges.{e.name}": e.position for e in definitions.entries_of_list("control")
        }
        position = places.get(str(error.field), definitions.objective_line.at.start)
        raise definitions.source.error_at_position(position, error.message) from None


def _build_model(text: str, flows: ClassifiedFlows) -> Model:
    definitions, classes, infections = flows.definitions, flows.classes, defaultdict(list)
    for transfer in flows.infection_transfers:
        infections[str(transfer.target)].append(transfer)
    new = {own: flows.total_flow_expression(transfers) for own, transfers in infections.items()}
    cases_found = flows.without_implied(flows.total_flow_expression(flows.case_transfers))
    helpers, actions = definitions.helpers, listed_action_parameters(flows)
    counted = {own: helpers[own] for own in CUMULATIVE_COUNTER_NAMES if own in helpers}
    rates = definitions.rates | {"cases": cases_found} | counted
    sizes = {**classes.implied, **({"": classes.population} if classes.has_own_total else {})}
    powers = population_scaling_exponents(
        [*rates.values(), *sizes.values()], definitions.rates, definitions.parameters
    )
    parameters, values = declare_parameters(flows, powers or {}), definitions.parameters
    if powers is None:
        parameters = (*parameters, _POPULATION_SCALE_PARAMETER)
        values = values | {_POPULATION_SCALE_PARAMETER.name: 1.0}
    scaled = partial(_rescaled, classes=classes.rates, has_scale=powers is None)
    daily = partial(scaled, days=DAYS_BY_TIME_UNIT[definitions.time_unit or "days"])
    starts, sizes = scaled(definitions.starts), scaled(sizes)
    population, arrivals = sizes.pop("", None), flows.births_if_nobody_falls_ill_twice
    births = None
    if arrivals is not None and "cases" not in helpers:
        births = daily({"": flows.without_implied(flows.total_flow_expression(arrivals))})[""]
    compartments = _build_compartments(flows)
    stated_order = {"alpha"} if definitions.states_order else set()
    natural, negative = flows.natural_death_parameter("people"), classes_that_can_go_negative(flows)
    shown: tuple[Flow, ...] = flows.diagram_flows((natural, actions.mosquito_death))
    cases = flows.terms_as_text(
        {t.factors: t.weight for t in flows.case_transfers}, MAX_EXPANDED_EXPRESSION_NODES
    )
    dynamics = declaration.Dynamics(
        _build_displayed_equations(flows, cases),
        daily(rates),
        daily(new),
        may_go_negative=bool(negative or classes.uncounted),
        links=flows.links,
        implied_sizes=sizes,
        rates_with_implied=daily(classes.rates) if classes.implied else {},
        births=births,
        infections_from_outside=daily(flows.infections_from_outside),
        helpers={
            n: each for n, each in (definitions.built_in | helpers).items() if n.isidentifier()
        },
    )
    return Model(
        id=declaration.TYPED_MODEL_ID,
        title=msg("Typed"),
        summary=label_from_comment(definitions.source.first_line_comment, 300),
        compartments=compartments[: len(definitions.rates)],
        parameters=parameters,
        forms={TYPED_FORM_AND_PRESET_NAME: declaration.ModelForm(shown, dynamics=dynamics)},
        presets={
            TYPED_FORM_AND_PRESET_NAME: declaration.Preset(
                TYPED_FORM_AND_PRESET_NAME,
                definitions.operator,
                definitions.alpha,
                365,
                values,
                definitions.initial,
            )
        },
        actions=actions,
        natural_death=natural,
        sourced_values=declaration.SourcedValueNames(
            frozenset([*values, *definitions.initial]) - {"alpha", "days"} | stated_order,
            TYPED_FORM_AND_PRESET_NAME,
            "typed",
        ),
        usual_preset=TYPED_FORM_AND_PRESET_NAME,
        text=text,
        derived_starts={
            own: start for own, start in starts.items() if definitions.starts[own].names
        },
        guesses=_describe_inferences(flows),
        reading=_reading(flows, cases),
        disease=msg_as("the subject of a sentence", "infection"),
        notes=likely_mistake_notes(flows, negative),
        relapsing=frozenset(flows.relapsing),
        counts_individuals=False,
        implied=compartments[len(definitions.rates) :],
        uncounted=frozenset(classes.uncounted),
        population=population,
        time_unit=definitions.time_unit,
        has_guessed_roles=not classes.stated.keys() >= definitions.rates.keys(),
        states_order=definitions.states_order,
        main_order=_main_order_as_typed(definitions),
        stated_orders=_stated_orders(flows),
        control=_control_problem(definitions),
        scenario_format=_scenario_format(flows),
        withheld=figures_to_withhold(flows),
    )


@lru_cache(maxsize=32)
def typed_model(text: str) -> Model:
    """Return the model that the text defines. Raises ModelTextError, an InputError."""
    definitions = TypedModelDefinitions(text)
    _reject_oversized_jacobian(definitions)
    flows = ClassifiedFlows(definitions)
    if (orders := definitions.orders) and not orders.is_main_stated:
        # α is the people's order, and only the flows show who the people are.
        definitions = TypedModelDefinitions(text, orders.commonest_among(_people(flows)))
        flows = ClassifiedFlows(definitions)
    model = _build_model(text, flows)
    _check_control_lines(model, definitions)
    try:
        compiled_model(model, TYPED_FORM_AND_PRESET_NAME)
    except InputError:
        raise definitions.source.error_at_position(
            0,
            msg(
                "the equations and their derivatives take over {limit:,} operations, which is the "
                "limit; simplify the model",
                limit=MAX_REGISTERS,
            ),
        ) from None
    return model
