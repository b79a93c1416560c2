"""The public `outlook` function: the nowcast, endemic channel and forecast from case counts."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple, Unpack, cast

from dashboard.library.charts import outlook_chart
from dashboard.library.files import to_strict_json, write_file_bytes
from dashboard.library.keywords import (
    as_list,
    as_text,
    normalises_and_checks_keywords,
    parse_optional_choice,
    parse_optional_population,
    parse_whole_number,
)
from dashboard.library.outlook_files import (
    check_output_paths,
    outlook_table_rows,
    write_bulletin,
    write_hubverse_table,
    write_summary,
)
from dashboard.library.reading import read_cases
from dashboard.library.result import Result
from dashboard.library.sources import (
    CaseCountsArgument,
    CaseFilesAndOptions,
    DateOrText,
    ReadingOptions,
    with_join_notes,
)
from models.cases.dataset import CaseFilesToJoin, JoinedCountsWithChanges
from models.cases.files import PlaceColumnChoice
from models.cases.questions import SUM_ALL_VALUES_WILDCARD, find_matching_item
from models.cases.series import parse_user_entered_date
from models.outlook import Outlook, OutlookOptions, make_outlook
from models.outlook.channel import CHANNEL_METHODS, ChannelMethod
from models.outlook.forecast_summary import ForecastSummary
from models.outlook.hubverse import hub_reference_date
from models.runs.warmup import load_kernels_with_notice
from models.workspace.dataset import OutlookSettings
from models.workspace.overview import threshold_of


class OutlookWithNotes(NamedTuple):
    """A computed outlook, with the notes that the command line prints to standard error."""

    outlook: Outlook
    notes: list[str]  # what the files changed, the warnings, and remarks on the files written


def _join_all_places_if_none_chosen(
    files: CaseFilesToJoin, where: list[tuple[str, str]]
) -> JoinedCountsWithChanges | None:
    """Return the joined counts of all places, or None if one place has been selected.

    A place is selected by a `where` filter on the column of places, or by a file of saved work with
    counts, unless a filter has the value "*".
    """
    chosen = [column for column, value in where if value.strip() != SUM_ALL_VALUES_WILDCARD]
    columns = [each.places.places.column for each in files.readings if each.places]
    is_saved_place = files.saved.series is not None and not any(
        v.strip() == SUM_ALL_VALUES_WILDCARD for _, v in where
    )
    if is_saved_place or any(find_matching_item(column, columns) for column in chosen):
        return None
    return files.join_by_place()


def _read_and_join_files(
    source: CaseFilesAndOptions, wants_places: bool
) -> JoinedCountsWithChanges:
    """Return the joined case files, with every place if `wants_places` and none is selected."""
    summed = next(
        (column for column, value in source.where if value.strip() == SUM_ALL_VALUES_WILDCARD), ""
    )
    is_needed = wants_places or source.may_choose_a_place or summed
    files = source.parse_files(PlaceColumnChoice(summed) if is_needed else None)
    joined = _join_all_places_if_none_chosen(files, source.where) if wants_places else None
    return source.with_place_looked_up(joined or files.join_into_series())


def _as_page_settings(source: CaseFilesAndOptions, found: Outlook, heading: str) -> OutlookSettings:
    """Return an outlook's options as the settings with which the page would make it."""
    options = found.options
    return OutlookSettings(
        heading=heading,
        first=source.option_text("from_"),
        last=str(found.situation.series.starts[-1]),
        as_of=str(options.as_of or ""),
        delay=options.delay,
        model=options.model,
        method=options.channel,
        epidemic_years=[*options.epidemic_years],
        threshold=source.saved_dataset.outlook.threshold,
    )


@normalises_and_checks_keywords(also_those_of=read_cases)
def outlook(
    *files: CaseCountsArgument,
    population: float | str | None = None,
    model: str = "carriers",
    drop_last: int = 0,
    channel: str = "quartiles",
    epidemic_year: int | Sequence[int] = (),
    out: str | PathLike[str] | None = None,
    reference_date: DateOrText = "",
    bulletin: str | PathLike[str] | None = None,
    place: str = "",
    heading: str = "",
    comment: str = "",
    **reading: Unpack[ReadingOptions],
) -> Result[OutlookWithNotes]:
    """Compare the latest counts with the endemic channel, and forecast them with a track record.

    The newest counts are first corrected for late reports. The forecast is of reported cases, for
    up to eight weeks or three months. docs/outlook.md and docs/nowcast.md give the methods. Saved
    work supplies the place's name, population and comment, and the heading, unless they are given.

    Args:
        files: As for `read_cases`, or a result of `read_cases`.
        population: The number of people at risk, if known.
        model: The id of the built-in model that is one part of the forecast.
        drop_last: The number of last weeks or months to leave out.
        channel: "quartiles" or "geometric": the method of the endemic channel.
        epidemic_year: One or more years to leave out of the channel.
        out: A file to write: the hubverse quantile table if it ends in .csv, and else JSON.
        reference_date: The date from which that table counts its horizons.
        bulletin: An .html file to write the bulletin to. It is of all places if none is chosen.
        place: The place's name, if the files do not give it.
        heading: A line of your own above the bulletin's title.
        comment: A paragraph of your own in the bulletin.
        reading: Any keyword of `read_cases`.

    Returns:
        A result with the forecast's "quantiles", a row for each "start" and a column for each of
        "levels", and with "as_of", "period", "nowcast", "trend", "track_record", "channel" and
        "warnings". Its table has a row for each period of the chart, with the count, the channel's
        lines and the quantiles of any estimate.

    Raises:
        InputError: An option is wrong, the counts cannot be read, or a file cannot be written.
    """
    source = CaseFilesAndOptions(files, reading)
    source.take_dates_from_saved_work(with_first=True)
    options = OutlookOptions(
        parse_optional_population(population),
        as_text(model),
        parse_whole_number("--drop-last", drop_last),
        cast(ChannelMethod, parse_optional_choice("channel", channel, CHANNEL_METHODS)),
        [parse_whole_number("--epidemic-year", year) for year in as_list(epidemic_year)],
        source.option_text("weeks") or "sunday",
        *source.lateness,
    )
    requested_reference_date = parse_user_entered_date(as_text(reference_date), "--reference-date")
    out_path, bulletin_path = (None if each is None else Path(each) for each in (out, bulletin))
    check_output_paths(out_path, bulletin_path, source.paths)
    if source.page:
        return _outlook_result(
            make_outlook(source.page.series, options, source.progress_callback), []
        )
    counts = _read_and_join_files(source, wants_places=bulletin_path is not None)
    joined, changes, saved = counts.source, counts.changes, source.saved_place(counts)
    series = source.series_in_date_range(joined)
    if options.population is None:
        options = options._replace(population=parse_optional_population(saved.population.strip()))
    name = as_text(place) or source.place_name(counts)
    load_kernels_with_notice()
    result = _outlook_result(computed_outlook := make_outlook(series, options), changes)
    # This refuses a reference date that does not suit the counts, before any file is written.
    hub_reference_date(
        computed_outlook.situation.series.starts[-1],
        computed_outlook.situation.series.period,
        requested_reference_date,
    )
    if bulletin_path:
        heading = as_text(heading) or source.saved_dataset.outlook.heading.strip()
        comment = as_text(comment) or saved.comment.as_printed(series.starts[-1], series.period)
        if joined.places.names:
            settings = _as_page_settings(source, computed_outlook, heading)
            whole = saved.replace(name=name, population=as_text(options.population))
            write_summary(bulletin_path, source.saved_dataset, joined, settings, whole, comment)
        else:
            threshold = threshold_of(source.saved_dataset.outlook)
            write_bulletin(
                bulletin_path, computed_outlook, joined, name, heading, comment, threshold
            )
    if out_path and out_path.suffix.lower() == ".csv":
        location = name or Path(joined.newest_file_name).stem
        result.computed.notes.extend(
            write_hubverse_table(out_path, computed_outlook, location, requested_reference_date)
        )
    elif out_path:
        write_file_bytes(out_path, to_strict_json(result.to_json()).encode())
    return result


def _outlook_result(computed_outlook: Outlook, changes: list[str]) -> Result[OutlookWithNotes]:
    """Return the outlook as a `Result`. `changes` says what joining the files changed."""
    computed = OutlookWithNotes(computed_outlook, [*changes, *computed_outlook.warnings])
    rows = outlook_table_rows(
        computed_outlook.situation, ForecastSummary.from_outlook(computed_outlook)
    )
    return Result.of(
        computed,
        with_join_notes(computed_outlook.to_json(), changes),
        rows,
        lambda: outlook_chart(computed_outlook),
    )
