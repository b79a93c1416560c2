"""The Outlook page's built-in example: weekly dengue counts of Peru's departments.

The CSV file and the boundaries state their own sources and methods.
"""

from functools import cache
from pathlib import Path

import numpy as np

from models.cases.files import CaseFile
from models.cases.joining.sources import EXAMPLE_SOURCE_LABEL
from models.cases.places import (
    DEFAULT_PLACE_COLUMN_NAME,
    CountsByPlace,
    read_places_named_in_column,
)
from models.cases.questions import ReadingContext
from models.cases.reader import load_sheets_with_column_roles
from models.cases.revisions import Revisions, empty_revisions, period_midpoints
from models.cases.stored.places import StoredPlaces
from models.geography.geography import Geography, GeographyFiles
from models.language import msg_as

EXAMPLE_PLACE = "Loreto"
# The estimates for 2020 of Peru's national institute of statistics (INEI).
_POPULATION_OF_PERU = 32_625_948
_POPULATIONS = {
    "Amazonas": 426_806,
    "Áncash": 1_180_638,
    "Arequipa": 1_497_438,
    "Ayacucho": 668_213,
    "Cajamarca": 1_453_711,
    "Callao": 1_129_854,
    "Cusco": 1_357_075,
    "Huánuco": 760_267,
    "Ica": 975_182,
    "Junín": 1_361_467,
    "La Libertad": 2_016_771,
    "Lambayeque": 1_310_785,
    "Lima": 10_628_470,
    "Loreto": 1_027_559,
    "Madre de Dios": 173_811,
    "Pasco": 271_904,
    "Piura": 2_047_954,
    "Puno": 1_237_997,
    "San Martín": 899_648,
    "Tumbes": 251_521,
    "Ucayali": 589_110,
}
_DEPARTMENTS_BY_REGION = {
    "Norte": ("Áncash", "Cajamarca", "La Libertad", "Lambayeque", "Piura", "Tumbes"),
    "Oriente": ("Amazonas", "Loreto", "San Martín", "Ucayali"),
    "Centro": ("Ayacucho", "Callao", "Huánuco", "Ica", "Junín", "Lima", "Pasco"),
    "Sur": ("Arequipa", "Cusco", "Madre de Dios", "Puno"),
}
# A department is far larger than a town, and seldom reaches the usual threshold.
EXAMPLE_THRESHOLD = 100.0
_EXAMPLE_EXPORT_DATE = "2023-01-01"
# The mean share of a week's cases that is reported in that week and in each week after it.
_SHARES_REPORTED_BY_WEEK_OF_DELAY = np.array([0.3, 0.4, 0.16, 0.07, 0.04, 0.02, 0.01])
_DELAY_DIRICHLET_CONCENTRATION = 40  # the higher it is, the less those shares vary


def example_csv_bytes() -> bytes:
    """Return the weekly counts of Peru's departments, as CSV."""
    return Path(__file__).with_name("peru_2019_2022.csv").read_bytes()


def _simulated_revisions(places: CountsByPlace) -> Revisions:
    """Return simulated report dates for the example's cases, since its file has none."""
    random, edges = np.random.default_rng(2022), places.total.edge_ordinals
    shares = random.dirichlet(
        _DELAY_DIRICHLET_CONCENTRATION * _SHARES_REPORTED_BY_WEEK_OF_DELAY, places.counts.shape
    )
    reports = random.multinomial(places.counts.astype(np.int64), shares)
    rows, weeks, delays = np.nonzero(reports)
    days = edges[weeks] + 7 * delays + random.integers(1, 6, len(rows))
    empty = empty_revisions()._replace(
        column=msg_as("dates", "simulated"), last_report=int(days.max())
    )
    changes = reports[rows, weeks, delays].astype(float)
    return empty.with_entry_arrays(
        rows, period_midpoints(edges)[weeks], days, changes
    ).with_duplicates_summed()


@cache
def example_counts_by_place() -> StoredPlaces:
    """Return the counts of Peru's departments, as if exported the day after their last week.

    They come with their populations. Their report dates are simulated, so that the example has a
    nowcast.
    """
    context = ReadingContext()
    places = read_places_named_in_column(
        load_sheets_with_column_roles(example_csv_bytes(), context), context.choices, "Department"
    )
    revisions, total = _simulated_revisions(places), places.total
    total = total._replace(
        reporting=total.reporting._replace(revisions=revisions.summed_over_places()),
        population=_POPULATION_OF_PERU,
    )
    kept = StoredPlaces.from_counts_by_place(
        places._replace(
            total=total,
            revisions=revisions,
            column=DEFAULT_PLACE_COLUMN_NAME,
            populations=_POPULATIONS,
            regions={name: r for r, names in _DEPARTMENTS_BY_REGION.items() for name in names},
        ),
        EXAMPLE_SOURCE_LABEL,
    )
    return kept.model_copy(
        update={"total": kept.total.model_copy(update={"read_on": _EXAMPLE_EXPORT_DATE})}
    )


@cache
def example_geography() -> Geography:
    """Return the outlines of Peru's departments."""
    path = Path(__file__).with_name("peru_departments.geojson")
    files = GeographyFiles(boundaries=[CaseFile("Natural Earth", path.read_bytes())])
    return Geography().with_files(files, None, 0)[0]
