"""Many simulated offices, each with twelve weeks of exports held against its true counts."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

from models.errors import InputError
from tests.benchmarks.timing import report
from tests.office import Office
from tests.office_rounds import dropped_in_turn, given_together, office_with_mixed_styles

OFFICES = 300
# How the exports are given, the office that makes them, and whether one question must do.
ROUTES = {
    "one style, dropped in turn": (dropped_in_turn, Office.random, True),
    "one style, given to one command": (given_together, Office.random, True),
    "mixed styles, dropped in turn": (dropped_in_turn, office_with_mixed_styles, False),
    "one style, dropped out of order": (
        partial(dropped_in_turn, shuffled=True),
        Office.random,
        False,
    ),
}


def outcome(route, seed):
    """The round's result, or else what went wrong."""
    give, office_of, _ = ROUTES[route]
    try:
        return give(office_of(seed))
    except (AssertionError, InputError) as error:
        return f"seed {seed}: {str(error)[:200]}"


def main():
    with ProcessPoolExecutor(2) as pool:
        for route, (*_, asks_once) in ROUTES.items():
            found = list(pool.map(partial(outcome, route), range(OFFICES)))
            faults = [each for each in found if isinstance(each, str)]
            right = [each for each in found if not isinstance(each, str)]
            drops, questions = map(sum, zip(*right, strict=True))
            print(f"{route}: {OFFICES} offices, {drops:,} exports, {questions:,} questions")
            report("  offices with a wrong count or a refusal", len(faults), 0)
            if asks_once:
                report("  the most questions put to one office", max(r.questions for r in right), 1)
            for fault in faults:
                print(f"    {fault}")
