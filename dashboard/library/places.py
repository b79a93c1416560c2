"""The public `places` function: the outlook of every place, its bulletins, and the saved file."""

import datetime
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple, Unpack

from dashboard.library.charts import worst_places_chart
from dashboard.library.files import (
    make_folder,
    read_bytes_up_to_one_past_limit,
    replace_file_atomically,
    require_output_is_not_input,
    to_strict_json,
    write_file_bytes,
)
from dashboard.library.keywords import (
    as_list,
    as_text,
    normalises_and_checks_keywords,
    parse_optional_choice,
    parse_optional_population,
    parse_whole_number,
)
from dashboard.library.outlook_files import check_output_paths, places_table_rows
from dashboard.library.reading import read_cases
from dashboard.library.result import Result
from dashboard.library.sources import (
    CaseCountsArgument,
    CaseFilesAndOptions,
    PathOrDataFrame,
    ReadingOptions,
    named_files,
)
from dashboard.library.weekly_round import WeeklyRound, read_weekly_round
from models.cases.stored.places import StoredPlaces
from models.catalogue import MODELS
from models.errors import InputError
from models.geography.geography import GeographyFiles
from models.language import join_sentences, msg
from models.outlook import OutlookOptions
from models.outlook.channel import CHANNEL_METHODS
from models.outlook.options import check_outlook_options
from models.outlook.overview import Overview
from models.outlook.overview_words import (
    describe_blank_outlines,
    describe_late_reports,
    describe_matches,
    matching_warnings,
    overview_cautions,
)
from models.outlook.periods import prepare_series_for_forecast
from models.runs.warmup import load_kernels_with_notice
from models.storage.tables import rows_as_csv
from models.workspace.dataset import Dataset
from models.workspace.overview import overview_of, with_geography_files
from models.workspace.place import WHOLE_FILE_PLACE_KEY, Place
from models.workspace.saved_file import (
    MAX_WORKSPACE_FILE_BYTES,
    looks_like_workspace_file,
    parse_workspace_file,
    workspace_as_file_bytes,
)
from models.workspace.workspace import Workspace


class OverviewWithNotes(NamedTuple):
    """A computed overview, with the notes that the command line prints to standard error."""

    overview: Overview
    notes: list[str]


def _last_start_to_keep(stored: StoredPlaces, source: CaseFilesAndOptions, drop_last: int) -> str:
    """Return the date of the last period to use, from `to` and `drop_last`, or "" for all."""
    if not drop_last:
        return source.option_text("to")
    window = stored.series_of_place("").decoded().window("", source.option_text("to"))
    return str(prepare_series_for_forecast(window, drop_last).starts[-1])


def _with_settings(dataset: Dataset, given: dict[str, object], whole: dict[str, str]) -> Dataset:
    """Return the dataset with the settings that were given, and those of all places together."""
    outlook = dataset.outlook.replace(**{key: value for key, value in given.items() if value})
    if given["as_of"]:
        outlook = outlook.replace(own_end=False)
    before = dataset.places.get(WHOLE_FILE_PLACE_KEY, Place())
    after = before.replace(**{key: text for key, text in whole.items() if text})
    changed = {WHOLE_FILE_PLACE_KEY: after} if after != before else {}
    return dataset.replace(outlook=outlook, places=dataset.places | changed)


def _require_no_work_lost(path: Path, round_: WeeklyRound) -> None:
    """Raise InputError if saving would overwrite another kind of file, or unread work."""
    if not path.is_file() or not (
        content := read_bytes_up_to_one_past_limit(path, MAX_WORKSPACE_FILE_BYTES)
    ):
        return
    if not looks_like_workspace_file(content):
        raise InputError(msg("--save {path} is not saved work; choose another name.", path=path))
    if not round_.had_saved_work:
        old, new = parse_workspace_file(content), round_.workspace.dataset
        has_history = (
            old.dataset.series and new.series and old.dataset.series.first < new.series.first
        )
        if has_history or old.dataset.places.keys() - {WHOLE_FILE_PLACE_KEY} or old.kept.plans:
            raise InputError(
                msg(
                    "--save {path} holds counts or work that would be lost; give it as the first "
                    "file too, or choose another name.",
                    path=path,
                )
            )


def _saved_file_bytes(workspace: Workspace) -> bytes:
    """Return the file to save, or raise InputError if it would not open again."""
    parse_workspace_file(content := workspace_as_file_bytes(workspace))
    return content


def _warnings(overview: Overview, dataset: Dataset, round_: WeeklyRound) -> list[str]:
    directory, geography = overview.directory, dataset.geography
    assert dataset.table
    used = [
        each.stored for each in (*directory.lists("populations"), *directory.lists("boundaries"))
    ]
    matches = zip(geography.lists, describe_matches(directory, geography), strict=True)
    found = [
        *overview_cautions(overview),
        describe_late_reports(overview),
        ""
        if any(directory.populations[:-1] > 0)
        else msg("With no populations (--populations) there are no rates or chances."),
        *matching_warnings(directory),
        *(said for stored, said in matches if stored.notes or stored not in used),
        describe_blank_outlines(directory),
        *round_.warnings,
        *dataset.table.kept.total.warnings,
    ]
    return [*filter(None, found)]


def _bulletin_pages(dataset: Dataset, overview: Overview, with_regions: bool) -> dict[str, str]:
    # Dash is slow to import, and nothing else of an overview needs it.
    from dashboard.outlook.place_bulletins import PlaceBulletins

    assert dataset.table
    load_kernels_with_notice()
    bulletins = PlaceBulletins(dataset, dataset.table.kept, overview, datetime.date.today())
    return bulletins.pages_by_file_name() if with_regions else {"summary.html": bulletins.summary()}


@normalises_and_checks_keywords(also_those_of=read_cases)
def places(
    *files: CaseCountsArgument,
    populations: "PathOrDataFrame | Sequence[PathOrDataFrame]" = (),
    boundaries: str | PathLike[str] | None = None,
    threshold: float | str | None = None,
    save: str | PathLike[str] | None = None,
    bulletins: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
    bulletin: str | PathLike[str] | None = None,
    population: float | str | None = None,
    model: str = "",
    drop_last: int = 0,
    channel: str = "",
    epidemic_year: int | Sequence[int] = (),
    place: str = "",
    heading: str = "",
    comment: str = "",
    **reading: Unpack[ReadingOptions],
) -> Result[OverviewWithNotes]:
    """Give every place's incidence, zone, trend and forecast, the most worrying first.

    Saved work among the files supplies the earlier counts, the answers about files, the
    populations, the boundaries and the settings. A keyword overrides each. docs/places.md gives
    the methods.

    Args:
        files: As for `read_cases`. Populations and boundaries among them are recognised.
        populations: One or more tables with a name or a code, and a number of people.
        boundaries: GeoJSON, TopoJSON or a zipped shapefile, in longitude and latitude.
        threshold: Cases per 100,000 in four weeks, or in a month; by default 300.
        save: A file to write the saved work to, with the new counts and these settings. It is
            replaced in one step, and only once all else has succeeded.
        bulletins: A folder for the summary, a page for each region, and an index.
        out: A file to write: the table if it ends in .csv, and else JSON.
        bulletin: An .html file for the summary alone.
        population: The people of all places together, in place of their sum.
        model: As for `outlook`. It is used for the total, and where there are under ten places.
        drop_last: The number of last weeks or months to leave out.
        channel: "quartiles" or "geometric": the method of the endemic channel.
        epidemic_year: One or more years to leave out of the channel.
        place: The name of all places together.
        heading: A line of your own above each bulletin's title.
        comment: A paragraph of your own in the summary.
        reading: Any keyword of `read_cases`.

    Returns:
        A result with "places", each with "name", "level", "within", "population", "cases",
        "incidence", "zone", "trend", "quantiles", "chance_over_threshold" and "periods_behind". The
        quantiles have a row for each "start" and a column for each of "levels". It also has
        "as_of", "period", "threshold", "new", "likely_next", "changes" and "warnings". Its table
        has a row for each place.

    Raises:
        InputError: An option is wrong, a file cannot be read, joined or matched, or one cannot be
            written. The saved file is then as it was.
    """
    source, today = CaseFilesAndOptions(files, reading), datetime.date.today()
    save_path, folder, out_path, summary_path = (
        None if each is None else Path(each) for each in (save, bulletins, out, bulletin)
    )
    inputs = [
        *source.paths,
        *(Path(p) for p in [*as_list(populations), boundaries] if isinstance(p, str | PathLike)),
    ]
    check_output_paths(out_path, summary_path, [*inputs, *filter(None, [save_path])])
    if save_path and out_path and save_path.resolve() == out_path.resolve():
        raise InputError(msg("--out and --save name the same file; give each its own."))
    years = [parse_whole_number("--epidemic-year", year) for year in as_list(epidemic_year)]
    people = parse_optional_population(population)
    settings: dict[str, object] = {
        "threshold": as_text(threshold),
        "model": parse_optional_choice("model", model, MODELS),
        "method": parse_optional_choice("channel", channel, CHANNEL_METHODS),
        "epidemic_years": [*map(str, years)],
        "heading": as_text(heading),
        "first": source.option_text("from_"),
        "as_of": str(source.lateness.as_of or ""),
        "delay": source.option_text("delay"),
    }
    round_ = read_weekly_round(source, today)
    if save_path:
        _require_no_work_lost(save_path, round_)
    dataset = round_.workspace.dataset
    assert dataset.table
    stored = dataset.table.kept
    check_outlook_options(
        OutlookOptions(people, epidemic_years=years), stored.total.decoded().series
    )
    settings["last"] = _last_start_to_keep(
        stored, source, parse_whole_number("--drop-last", drop_last)
    )
    dataset = _with_settings(
        dataset, settings, {"name": as_text(place), "population": as_text(people)}
    )
    given = round_.geography.joined_with(
        GeographyFiles(named_files(populations), named_files(boundaries))
    )
    dataset, faults = with_geography_files(dataset, given, today)
    if faults:
        raise InputError(join_sentences(*faults))
    if not stored.has_many_places:
        load_kernels_with_notice()
    overview = overview_of(dataset, stored)
    if as_text(comment):
        dataset = dataset.with_comment_on_all_places(as_text(comment), overview.counts.starts[-1])
    warnings = _warnings(overview, dataset, round_)
    sentences = {"changes": [*map(str, round_.changes)], "warnings": [*map(str, warnings)]}
    printed = overview.to_json() | sentences
    rows = places_table_rows(printed)
    saved = _saved_file_bytes(round_.workspace.replace(dataset=dataset)) if save_path else b""
    pages = _bulletin_pages(dataset, overview, bool(folder)) if folder or summary_path else {}
    if folder:
        make_folder(folder)
        for name, page in pages.items():
            require_output_is_not_input("--bulletins", folder / name, inputs, "case")
            write_file_bytes(folder / name, page.encode("utf-8", "replace"))
    if summary_path:
        write_file_bytes(summary_path, pages["summary.html"].encode("utf-8", "replace"))
    if out_path:
        is_table = out_path.suffix.lower() == ".csv"
        write_file_bytes(
            out_path, rows_as_csv(rows) if is_table else to_strict_json(printed).encode()
        )
    if save_path:
        replace_file_atomically(save_path, saved)
    computed = OverviewWithNotes(overview, [*round_.changes, *warnings])
    return Result.of(computed, printed, rows, lambda: worst_places_chart(overview))
