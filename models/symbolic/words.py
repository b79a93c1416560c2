"""Lays out R0 in symbols as sentences, equations and matrices, for the page and for LaTeX alike."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from models.core.declaration import TIME_UNIT_LABELS
from models.core.expressions import Expression, node, number_node, symbol_node
from models.core.notation import expression_as_text
from models.errors import join_with_conjunction
from models.language import join_sentences, localised_number, msg
from models.runs.reproduction import does_r_depend_on_day
from models.scenario import Scenario
from models.symbolic.results import Matrix, R0Formula, starred


class Equation(NamedTuple):
    left: Expression
    right: Expression


class NamedMatrix(NamedTuple):
    name: str
    rows: Matrix


class Passage(NamedTuple):
    """A heading, the sentences under it, and then its equations or matrices."""

    heading: str
    text: str
    equations: Sequence[Equation] = ()
    matrices: Sequence[NamedMatrix] = ()


_R0_SHORTFALLS = {
    "no closed form": msg(
        "R0 has no closed form that is short enough to read. It is the spectral radius of F V⁻¹, "
        "with F and V as below."
    ),
    "out of time": msg(
        "No formula for R0 was found in the time allowed. It is the spectral radius of F V⁻¹, with "
        "F and V as below."
    ),
}
_EQUILIBRIUM_SHORTFALLS = {
    "no closed form": msg(
        "No closed form was found for it, so a starred size is known only as a number."
    ),
    "out of time": msg(
        "No formula was found for it in the time allowed, so a starred size is known only as a "
        "number."
    ),
    "no equilibrium": msg(
        "There is none, as the population grows or dwindles for ever. R0 is the limit of R, in "
        "the starred sizes that the classes tend to."
    ),
}


def _r0_sentences(scenario: Scenario, found: R0Formula) -> Iterator[str]:
    if found.r0_shortfall:
        yield _R0_SHORTFALLS[found.r0_shortfall]
    elif not found.parts:
        yield msg("No infection can spread from the disease-free equilibrium, so R0 is 0.")
    if found.parts[1:]:
        yield msg("The next-generation matrix splits, so R0 is the largest of its parts.")
    r0, squared = (localised_number(value, ".4g") for value in (found.r0, found.r0**2))
    if found.parts and all(part.power == 2 for part in found.parts):
        is_by_mosquitoes = scenario.declaration.members["mosquitoes"]
        yield join_sentences(
            msg(
                "R0 counts one step, from person to mosquito or back, and its square counts from "
                "person to person."
            )
            if is_by_mosquitoes
            else msg("R0 counts one step of the cycle of infection, and its square counts both."),
            msg(
                "Here R0 is {r0} and its square is {squared}; papers call either one R0.",
                r0=r0,
                squared=squared,
            ),
        )
    else:
        yield msg("Here R0 is {r0}.", r0=r0)
    if found.assumed:
        held = (f"{name} = {expression_as_text(own)}" for name, own in found.assumed.items())
        yield msg(
            "The formulas take {conditions}, as in this scenario; otherwise the disease-free "
            "equilibrium is of another kind.",
            conditions=join_with_conjunction(held, "and"),
        )


def _method_sentences(scenario: Scenario, found: R0Formula) -> Iterator[str]:
    model = scenario.declaration
    yield msg(
        "F holds the new infections and V all other transitions, at the disease-free equilibrium, "
        "with time in {unit}. Their rows and columns are {classes}.",
        unit=TIME_UNIT_LABELS[model.time_unit or "days"],
        classes=join_with_conjunction(found.infected, "and"),
    )
    if scenario.has_seasons or scenario.interventions or scenario.controls:
        yield msg("Seasons, actions and controls over time are left out.")
    if does_r_depend_on_day(model, scenario.form):
        yield msg("The time t is held at 0.")
    yield msg(
        "All of this agrees with the numerical R0 at {checks} sets of values: the scenario's, and "
        "random ones around them.",
        checks=found.checks,
    )


def r0_passages(scenario: Scenario, found: R0Formula) -> list[Passage]:
    """Return R0 with its abbreviations, the disease-free equilibrium, and the matrices F and V."""
    equations = [Equation(part.left_side, part.formula) for part in found.parts]
    if found.parts[1:]:
        largest = reduce(lambda a, b: node("max", a, b), (symbol_node(p.name) for p in found.parts))
        equations.insert(0, Equation(symbol_node("R_0"), largest))
    # The abbreviations that only V needs stand with V.
    sizes = found.disease_free
    shown = [*(each.right for each in equations), *sizes.values()]
    needed = frozenset().union(*(each.names for each in shown))
    needed = needed.union(*(found.where[name].names for name in needed & found.where.keys()))
    where = {name: Equation(symbol_node(name), each) for name, each in found.where.items()}
    at_rest = [Equation(symbol_node(starred(own)), size) for own, size in sizes.items()]
    if found.equilibrium_shortfall != "no equilibrium":
        numbers = found.sizes_with_no_formula.items()
        at_rest += [
            Equation(symbol_node(starred(own)), number_node(float(f"{size:.6g}")))
            for own, size in numbers
        ]
    about_rest = msg("It is where the model settles with nobody infected.")
    if found.equilibrium_shortfall:
        about_rest = _EQUILIBRIUM_SHORTFALLS[found.equilibrium_shortfall]
    return [
        Passage(
            msg("The basic reproduction number"),
            join_sentences(*_r0_sentences(scenario, found)),
            [*equations, *(each for name, each in where.items() if name in needed)],
        ),
        Passage(
            msg("The disease-free equilibrium"),
            about_rest,
            [each for each in at_rest if each.left is not each.right],
        ),
        Passage(
            msg("The matrices F and V"),
            join_sentences(*_method_sentences(scenario, found)),
            [each for name, each in where.items() if name not in needed],
            [NamedMatrix("F", found.new_infections), NamedMatrix("V", found.transitions)],
        ),
    ]
