"""Any scenario's model as a text to edit, with that scenario's values."""

from collections.abc import Iterable, Iterator

from models.core.declaration import Equation, Model
from models.core.expressions import ZERO, Expression, tidy
from models.core.flow_table import table_of
from models.core.notation import number_text, written
from models.core.rates import COUNTERS, equations_of
from models.language import msg
from models.scenario import Scenario

_EXAMPLE = """\
# {}
contact: b
mosquito death: mu

N = S + I + R
S' = -b*p*S*Y/N
I' = b*p*S*Y/N - gamma*I
R' = gamma*I
M' = births - b*p*M*I/N - mu*M
Y' = b*p*M*I/N - mu*Y

b = 0.5         # {}
p = 0.3         # {}
gamma = 1/7     # {}
mu = 1/14       # {}
births = 14000  # {}

S(0) = 99950
I(0) = 50
M(0) = births/mu
"""
_COMMENTS = (
    msg("People and mosquitoes infect each other"),
    msg("Bites a day"),
    msg("Chance a bite infects"),
    msg("Recovery rate"),
    msg("Mosquito death rate"),
    msg("Mosquitoes emerging"),
)
_WIDTH = 58  # what the editor shows of a line on a small screen


def example_text() -> str:
    """Return the model that the editor starts with, with comments for the current audience."""
    return _EXAMPLE.format(*_COMMENTS)


def _wrapped(head: str, pieces: Iterable[str], comment: str = "") -> str:
    lines = [head]
    for piece in pieces:
        if len(lines[-1]) + len(piece) >= _WIDTH and lines[-1] != head:
            lines.append("   ")
        lines[-1] += f" {piece}"
    return "\n".join(lines) + (f"  # {comment}" if comment else "")


def _equation(model: Model, line: Equation) -> str:
    (sign, first, _), *others = line.terms
    opening: Expression = tidy(sign, ZERO, first)
    text = written(first) if opening is first else f"-{written(first)}"
    pieces = [text, *(f"{sign} {written(term)}" for sign, term, _ in others)]
    if line.name in COUNTERS or not line.is_rate:
        return _wrapped(f"{line.name} =", pieces)
    return _wrapped(f"{line.name}' =", pieces, model.compartment[line.name].label)


def _number(value: float) -> str:
    """Return the value exactly, as 1/14 where that is shorter."""
    plain = number_text(value)
    inverse = round(1 / value, 3) if value > 1e-12 else 0
    return (
        f"1/{number_text(inverse)}"
        if inverse and 1 / inverse == value and len(plain) > 9
        else plain
    )


def _lists(scenario: Scenario, used: frozenset[str]) -> Iterator[str]:
    model, actions = scenario.declaration, scenario.declaration.actions
    lists = {
        species: [f"{c.name} {c.role}" for c in model.compartments if c.species == species]
        for species in ("people", "mosquitoes")
    }
    for word, names in {
        "contact": actions.bites,
        "saturation": [p.name for p in model.parameters if p.lever == "saturation"],
        "vaccination": actions.vaccinate,
        "quarantine": actions.isolate,
        "mosquito death": [actions.mosquito_death],
    }.items():
        lists[word] = [own for own in names if own in used]
    for word, items in lists.items():
        yield _wrapped(f"{word}:", [*(f"{item}," for item in items[:-1]), *items[-1:]])


def as_text(scenario: Scenario) -> str:
    """Return a text that gives the same curves and R0, with the same order and operator."""
    model = scenario.declaration
    if model.typed:
        return model.typed.text
    used = table_of(model, scenario.form).used | {
        each.parameter for each in scenario.interventions if each.parameter
    }
    blocks = [
        [f"# {msg('After {authors}', authors=model.paper.authors)}", *_lists(scenario, used)],
        [_equation(model, line) for line in equations_of(model, scenario.form)],
        [
            f"{own} = {_number(value)}  # {model.parameter[own].label}"
            for own, value in scenario.parameters.items()
            if own in used
        ],
        [f"{own}(0) = {_number(value)}" for own, value in scenario.initial.items() if value],
    ]
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def as_typed(scenario: Scenario) -> dict[str, object]:
    """Return the scenario with its model as text, for `resolve`."""
    declared = ("model", "preset", "form", "parameters", "initial")
    rest = {key: value for key, value in scenario.to_json().items() if key not in declared}
    return rest | {"model": "custom", "equations": as_text(scenario)}
