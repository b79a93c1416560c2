"""The outlook's cost in single runs, and that of the table of places in readings of its file."""

from functools import partial

from models import MODELS, resolve
from models.cases import Choices, read_cases
from models.outlook import OutlookOptions, make_outlook
from tests.benchmarks.batches import in_a_row
from tests.benchmarks.timing import medians, report
from tests.desk import Desk
from tests.outlook_series import places_file, seasonal_counts, series_of
from tests.page import render
from tests.regions import widgets_in


def file_to_table(content):
    """All that the server does, from the upload to the table's rows with their forecasts."""
    (table,) = widgets_in(render("places", Desk().drop(places=content).work), "places")
    assert len(table["order"]) == 1000


def main():
    fifteen, thirty = (series_of(seasonal_counts(round(52.18 * years))) for years in (15, 30))
    for model in MODELS:
        outlook, singles = medians(
            partial(make_outlook, fifteen, OutlookOptions(model=model)),
            partial(in_a_row, resolve({"model": model}), 1000),
            rounds=3,
        )
        what = f"fifteen years with the track record, in runs, {model}"
        report(what, 1000 * outlook / singles, 30_000, f"{outlook:.1f} s")
    half, whole = medians(partial(make_outlook, fifteen), partial(make_outlook, thirty), rounds=3)
    report("thirty years, over fifteen", whole / half, 2.4)
    for shape, weeks, wide in (("long", 260, False), ("wide", 260, True), ("wide", 780, True)):
        content = places_file(1000, weeks, wide)
        one = partial(read_cases, content, Choices(where={"place": ["Town 7"]}))
        read, table = medians(one, partial(file_to_table, content), rounds=7)
        what = f"1,000 places by {weeks} weeks, {shape}, over reading one"
        report(what, table / read, 3, f"{table:.2f} s, reading included")
