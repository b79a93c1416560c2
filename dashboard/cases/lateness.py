"""The settings for reporting delay, which the Outlook, Plan and Fit pages share.

They are the as-of date, on which the counts were exported, and how to correct for late reports.
"""

from dashboard.ui.options import option_for_field
from dashboard.ui.request import Request
from models.cases import CaseSeries
from models.cases.stored.series import StoredCases
from models.language import localised_date, msg
from models.nowcast import Lateness
from models.nowcast.as_of import earliest_possible_export_date
from models.workspace.overview import lateness_of
from models.workspace.parts import JsonObject

AS_OF_DATE_OPTION = option_for_field("dataset.outlook.as_of")
# Whether to take the end of the series as the as-of date, where no date is typed.
AS_OF_DATE_IS_SERIES_END_OPTION = option_for_field("dataset.outlook.own_end")
DELAY_CORRECTION_OPTION = option_for_field("dataset.outlook.delay")
DELAY_CORRECTION_LABELS = {
    "": msg("Correct for them"),
    "usual": msg("Assume the usual delay"),
    "none": msg("None: the counts are finished"),
}
REPORTING_DELAY_SETTING_PATHS = (
    AS_OF_DATE_OPTION.path,
    AS_OF_DATE_IS_SERIES_END_OPTION.path,
    DELAY_CORRECTION_OPTION.path,
)


def reporting_delay_settings(request: Request, cases: StoredCases) -> Lateness:
    """Return the as-of date, the choice of delay and the upload date. Raises InputError."""
    return lateness_of(request.dataset.outlook, cases)


def incomplete_counts_warning_and_fix(series: CaseSeries) -> tuple[str, JsonObject]:
    """Return a warning that the last counts look incomplete, and workspace changes to fix it.

    The changes take the end of the series as the as-of date, so that those counts are nowcast.
    """
    words = msg(
        "The last counts look incomplete, as they would if this was exported on {day}.",
        day=localised_date(earliest_possible_export_date(series)),
    )
    return words, {
        "session.fit": None,
        AS_OF_DATE_IS_SERIES_END_OPTION.path: True,
        AS_OF_DATE_OPTION.path: "",
    }
