"""Decides which values a fit estimates and which it holds, and checks the user's choices."""

from models.core.constants import MAX_HORIZON_DAYS, MAX_SEASON_STRENGTH, MIN_ALPHA
from models.core.domains import check_value, require_rising
from models.errors import InputError, quote_value, unknown_name_error
from models.fitting.model_values import (
    classes_with_given_starts,
    fit_name,
    freed_parameter,
    highest_plausible_value,
    model_value_labels,
    scenario_name,
)
from models.fitting.unknowns import (
    ESTIMATE_LABELS,
    MAX_IMMUNE_SHARE,
    MAX_USER_FREED_PARAMETERS,
    SEASON_PARAMETER_NAMES,
    FitOptions,
    FreeParameter,
    season_parameters_to_search,
)
from models.language import msg
from models.scenario import Scenario


def with_names_checked(preset: Scenario, options: FitOptions) -> FitOptions:
    """Return the options with each value under its one name, and no season if that is held.

    Raises InputError for an unknown name to free, or for too many or none.
    """
    model = preset.declaration
    freed = [*dict.fromkeys(fit_name(model, name) for name in (*options.freed, *options.bounds))]
    fixed = {fit_name(model, name): value for name, value in options.fixed.items()}
    known = [*model_value_labels(model, preset.form), *ESTIMATE_LABELS]
    for name in freed:
        if name not in known:
            kind = msg("parameter of {model} to free", model=preset.model)
            raise unknown_name_error(kind, name, known)
    if len(freed) > MAX_USER_FREED_PARAMETERS:
        words = msg(
            "At most {most} more parameters can be freed, not {number}.",
            most=MAX_USER_FREED_PARAMETERS,
            number=len(freed),
        )
        raise InputError(words)
    if options.only_freed and freed and set(freed) <= fixed.keys():
        raise InputError(
            msg("{name} is both freed and fixed, which leaves nothing to estimate.", name=freed[0])
        )
    if options.only_freed and not freed:
        raise InputError(
            msg("The fit is to estimate only the values that you free, so free at least one.")
        )
    names_season = not {*freed, *fixed}.isdisjoint(SEASON_PARAMETER_NAMES)
    return options._replace(
        fixed=fixed,
        freed=freed,
        bounds={fit_name(model, name): ends for name, ends in options.bounds.items()},
        season=options.season and (names_season or not options.only_freed),
    )


def keeps_infected_starts(base: Scenario, options: FitOptions) -> bool:
    """Return whether the infected start as the model or the user has them, and are not seeded.

    Raises InputError if the user sets both a start of theirs and their number in all.
    """
    model, named = base.declaration, {*options.freed, *options.fixed}
    given = classes_with_given_starts(model, base.form, named) & set(model.members["infected"])
    if given and "initial_infections" in named:
        words = msg(
            "Both initial_infections and {name}(0) say who starts infected; keep one.",
            name=min(given),
        )
        raise InputError(words)
    return bool(given) or (options.only_freed and "initial_infections" not in named)


def values_held_as_in_model(base: Scenario, options: FitOptions) -> dict[str, float]:
    """Return those of the fit's own quantities that the user's choices leave as the model has them.

    With `only_freed` that is all but those that are named. Otherwise it is those that would undo a
    start that is freed or fixed, or take a contact parameter past its bounds.
    """
    model, named = base.declaration, {*options.freed, *options.fixed}
    people, infected = (set(model.members[group]) for group in ("people", "infected"))
    held = {}
    if options.only_freed:
        held = {"alpha": base.alpha, "contact_factor": 1.0, "background": 0.0}
        held |= {} if options.reported else {"reported_share": 1.0}
    if options.bounds.keys() & set(model.actions.bites):
        held["contact_factor"] = 1.0
    if keeps_infected_starts(base, options):
        held["initial_infections"] = sum(base.initial.get(own, 0.0) for own in people & infected)
    sets_healthy = classes_with_given_starts(model, base.form, named) & (people - infected)
    if (options.only_freed or sets_healthy) and options.immune == "unknown":
        held["immune_share"] = 0.0  # which moves nobody
    return {name: value for name, value in held.items() if name not in named}


def _standard_free_parameters(base: Scenario, mean_daily: float) -> list[FreeParameter]:
    """Return the five free parameters that a fit has unless they are fixed.

    They are α, the contact factor, the initial infections, the reported share and the background.
    `mean_daily` is the mean count a day, which sets the background's upper bound.
    """
    bites = base.declaration.actions.bites
    room = [highest_plausible_value(base, n) / (base.parameters[n] or 1e-300) for n in bites]
    strongest = min([50.0, *room])
    spans = {
        "alpha": (0.3, 1.0, 0.2),
        "contact_factor": (min(0.05, strongest / 2), strongest, 0.01),
        "initial_infections": (1e-3, 0.1 * base.population, 1e-4),
        "reported_share": (1e-6, 1.0, 1e-7),
        "background": (0.0, 2 * mean_daily, mean_daily / 200),
    }
    return [FreeParameter(name, ESTIMATE_LABELS[name], *span) for name, span in spans.items()]


def check_fixed_values_and_bounds(base: Scenario, options: FitOptions, mean_daily: float) -> None:
    """Raise InputError for an unknown name to fix, or a value or a bound that is not allowed."""
    model, own = base.declaration, model_value_labels(base.declaration, base.form)
    allowed = {each.name: (0.0, each.high) for each in _standard_free_parameters(base, mean_daily)}
    allowed |= {
        "alpha": (MIN_ALPHA, 1.0),
        "reported_share": (1e-6, 1.0),
        "season_strength": (0.0, MAX_SEASON_STRENGTH),
        "season_peak_day": (-MAX_HORIZON_DAYS, MAX_HORIZON_DAYS),
        "immune_share": (0.0, MAX_IMMUNE_SHARE),
    }
    ends = [(name, end) for name, pair in options.bounds.items() for end in pair]
    for name, value in (*options.fixed.items(), *ends):
        if name in SEASON_PARAMETER_NAMES and not options.season:
            raise InputError(
                msg("{name} cannot be fixed in a fit with no season; leave one out.", name=name)
            )
        if name in own:
            check_value(model, scenario_name(name), value, name)
        elif name not in allowed:
            raise unknown_name_error(msg("value to fix"), name, [*allowed, *own])
        elif not allowed[name][0] <= value <= allowed[name][1]:
            low, high = allowed[name]
            raise InputError(
                msg(
                    "{label} ({name}) must be from {low:g} to {high:,.5g}, not {value}.",
                    label=ESTIMATE_LABELS[name],
                    name=name,
                    low=low,
                    high=high,
                    value=quote_value(value),
                )
            )
    for name, pair in options.bounds.items():
        require_rising(name, *pair, name)


def parameters_to_estimate(
    base: Scenario, options: FitOptions, mean_daily: float
) -> list[FreeParameter]:
    """Return the fit's free parameters, other than the knots of a contact curve."""
    named = {*options.fixed, *options.bounds}
    season = season_parameters_to_search(named) if options.season else []
    immune = FreeParameter(
        "immune_share",
        ESTIMATE_LABELS["immune_share"],
        1e-4,
        MAX_IMMUNE_SHARE,
        1.0,
        searches_log_complement=True,
    )
    free = []
    for each in (*_standard_free_parameters(base, mean_daily), *season, immune):
        low, high = options.bounds.get(each.name, (each.low, each.high))
        free.append(each._replace(low=low, high=high))
    own = (name for name in options.freed if name not in ESTIMATE_LABELS)
    free += [freed_parameter(base, name, options.bounds.get(name)) for name in own]
    return [each for each in free if each.name not in options.fixed]
