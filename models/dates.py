"""A scenario's days as dates, where it has a start date."""

import datetime

from models.language import msg, numeral, written
from models.scenario import LONGEST_HORIZON, Scenario


def date_of(scenario: Scenario, day: float) -> datetime.date | None:
    """Return the day's date, or None if the scenario has no start date."""
    if scenario.start_date is None or abs(day) > 2 * LONGEST_HORIZON:
        return None
    return datetime.date.fromisoformat(scenario.start_date) + datetime.timedelta(days=day)


def date_or_number(scenario: Scenario, day: float) -> str:
    """Return as "3 Aug 2027", or else "57"."""
    date = date_of(scenario, day)
    return written(date) if date else numeral(day, ",.6g")


def when(scenario: Scenario, day: float) -> str:
    """Return as "3 Aug 2027", or else "day 57"."""
    date = date_of(scenario, day)
    return written(date) if date else msg("day {day:,.6g}", day=day)


def on_date(scenario: Scenario, day: float) -> str:
    """Return as "on 3 Aug 2027", or else "on day 57"."""
    date = date_of(scenario, day)
    return msg("on {day}", day=written(date)) if date else msg("on day {day:,.6g}", day=day)
