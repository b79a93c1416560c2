"""The keys of a scenario file in messages, where the page has words for them."""

from models.language import capitalised, msg, on_page

_WORDS = {
    "alpha": msg("the order α"),
    "season.strength": msg("the season's strength"),
    "season.peak_day": msg("the season's peak"),
    "contact_curve": msg("the contact curve"),
    "start_date": msg("the start date"),
    "solver.method": msg("the method"),
    "solver.tolerance": msg("the tolerance"),
    "solver.step": msg("the step"),
    "solver.denominator": msg("the denominator"),
}


def key_name(key: str) -> str:
    """Return the key for a program, and its words for the page."""
    return on_page(_WORDS[key], key) if key in _WORDS else key


def capitalised_key(key: str) -> str:
    """Return as `key_name`, to open a sentence."""
    return on_page(capitalised(_WORDS[key]), key) if key in _WORDS else key


def action_name(number: int) -> str:
    """Return as "Intervention 2", which the page calls "Action 2"."""
    return on_page(
        msg("Action {number}", number=number), msg("Intervention {number}", number=number)
    )
