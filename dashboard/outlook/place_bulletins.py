"""The bulletins of all places: a summary of two pages at most, a page a region, and an index."""

import datetime
import math
from functools import cached_property
from typing import Any

from dashboard.figures.palette import ENDEMIC_CHANNEL_ZONE_COLOURS
from dashboard.figures.svg import figure_as_svg
from dashboard.outlook.figures import place_figure
from dashboard.outlook.place_map import printed_map
from dashboard.outlook.place_table import printed_table
from dashboard.outlook.tables import format_period_in_full, overview_tiles
from dashboard.ui.documents import JINJA_ENVIRONMENT
from dashboard.ui.widgets import legend_html
from models.cases.stored.places import StoredPlaces
from models.cases.time.calendar import last_day_of_period
from models.cases.vocabulary.words import normalise_text
from models.errors import InputError
from models.language import capitalised, localised_date, msg
from models.number_format import format_low_to_high
from models.outlook import Outlook
from models.outlook.overview import Overview
from models.outlook.overview_words import (
    describe_blank_outlines,
    describe_ranking,
    describe_unmatched_for_readers,
    overview_cautions,
    overview_headline,
    short_label,
    short_lists_in_words,
)
from models.outlook.remarks import describe_forecast_method, interval_coverage_sentences
from models.version import VERSION
from models.workspace.dataset import Dataset
from models.workspace.overview import geography_of, outlook_of_total
from models.workspace.place import Place, place_key

# These limits keep each bulletin within its pages.
_PLACES_IN_EACH_LIST, _ROWS_IN_SUMMARY, _ROWS_FOR_REGION, _SMALL_CHARTS = 10, 12, 15, 6
_MIN_ROWS_FOR_REGION, _CHARACTERS_PER_LINE = 3, 90


class PlaceBulletins:
    """Renders the bulletins of one overview, each as an HTML document that loads nothing."""

    def __init__(
        self, dataset: Dataset, stored: StoredPlaces, overview: Overview, today: datetime.date
    ) -> None:
        self._dataset, self._stored, self._overview, self._today = dataset, stored, overview, today
        self._tree, self._outlines = overview.directory.tree, geography_of(dataset).outlines

    @cached_property
    def regions(self) -> list[int]:
        """The regions that hold places, the most worrying first."""
        ranked = self._overview.order[self._tree.levels[self._overview.order] > 0]
        return [k for k in ranked.tolist() if len(self._tree.members(k))]

    def _outlook_of_total(self) -> Outlook | None:
        try:
            return outlook_of_total(self._dataset, self._stored)
        except InputError:  # too few counts, which the cautions say
            return None

    def _comment(self, place: int) -> str:
        counts, key = self._overview.counts, place_key(self._tree.names[place])
        own = (
            self._dataset.places.get(key) if self._overview.directory.can_be_opened(place) else None
        )
        return (own or Place()).comment.as_printed(counts.starts[-1], counts.period)

    def _render(self, template: str, place: int, **variables: Any) -> str:
        """Return a page about the total or a region, with the head and the foot that all share."""
        overview, counts = self._overview, self._overview.counts
        dates = format_period_in_full(counts.starts[-1], counts.period)
        last_day = last_day_of_period(counts.starts[-1], counts.period)
        name = short_label(overview, place)
        if place != self._tree.total:
            name = msg("{name} (region)", name=name)
        return JINJA_ENVIRONMENT.get_template(f"outlook/{template}.html").render(
            title=msg("Dengue outlook: {name}", name=name),
            heading=self._dataset.outlook.heading.strip(),
            dates=dates,
            opening=capitalised(dates),
            exported=counts.delay_source and localised_date(counts.as_of),
            colours=ENDEMIC_CHANNEL_ZONE_COLOURS,
            zone="",
            source=self._stored.total.files_in_words,
            counted=format_low_to_high(localised_date(counts.starts[0]), localised_date(last_day)),
            version=VERSION,
            today=localised_date(self._today),
            as_svg=figure_as_svg,
            **variables,
        )

    def _page_about(
        self,
        template: str,
        region: int | None,
        numbered: list[int],
        size: tuple[int, int],
        **variables: Any,
    ) -> str:
        overview, place = self._overview, self._tree.total if region is None else region
        level = 0 if region is None else self._tree.levels[region] - 1
        notes = [
            describe_ranking(overview),
            describe_forecast_method(overview.is_pooled),
            describe_unmatched_for_readers(overview, region),
            describe_blank_outlines(overview.directory) if region is None else "",
        ]
        return self._render(
            template,
            place,
            sentence=overview_headline(overview, level, region),
            comment=self._comment(place),
            cautions=overview_cautions(overview),
            facts=overview_tiles(overview, place),
            map=self._outlines and printed_map(overview, self._outlines, numbered, size, region),
            notes=[*filter(None, notes)],
            **variables,
        )

    def _lists(self, level: int, region: int | None, most: int) -> list[dict[str, Any]]:
        return [
            each._asdict()
            | {
                "rows": [
                    (short_label(self._overview, k), f)
                    for k, f in zip(each.places[:most], each.figures, strict=False)
                ],
                # Every place with a case is among the worst, so that list has no end to count to.
                "more": 0 if each.key == "worst_now" else max(len(each.places) - most, 0),
            }
            for each in short_lists_in_words(self._overview, level, region)
        ]

    def summary(self) -> str:
        """Return the summary: the map and the three lists, and then the curves and the regions."""
        overview, total = self._overview, self._tree.total
        worst = overview.short_lists().worst_now.tolist()
        level = 1 if self.regions else 0
        tabled = overview.short_lists(level).worst_now.tolist()
        outlook = self._outlook_of_total()
        is_current = outlook and outlook.situation.series.starts[-1] == overview.counts.starts[-1]
        figure = place_figure(
            overview, total, outlook.quantiles if outlook and is_current else None, 9
        )
        comment_rows = len(self._comment(total)) // _CHARACTERS_PER_LINE
        return self._page_about(
            "bulletin_of_all",
            None,
            worst[:_PLACES_IN_EACH_LIST],
            (760, 450 - 18 * min(comment_rows, 8)),
            lists=self._lists(0, None, _PLACES_IN_EACH_LIST),
            figure=figure,
            key=legend_html(figure),
            verdict=interval_coverage_sentences(outlook.record, outlook.situation.series)
            if outlook
            else [],
            charts=[
                (
                    short_label(overview, k),
                    place_figure(overview, k, overview.quantiles[k], 3, is_small=True),
                )
                for k in worst[:_SMALL_CHARTS]
            ],
            table_title=msg("Regions") if level else msg("Places"),
            table=tabled
            and printed_table(
                overview, tabled[:_ROWS_IN_SUMMARY], msg("Region") if level else msg("Place")
            ),
            with_fewer=max(len(tabled) - _ROWS_IN_SUMMARY, 0),
            with_none=int((overview.ranking.recent[overview.known_places(level)] == 0).sum()),
        )

    def region(self, region: int) -> str:
        """Return one region's page: its map, its curve and a table of its places with cases."""
        overview, level = self._overview, int(self._tree.levels[region]) - 1
        worst = overview.short_lists(level, region).worst_now.tolist()
        comment = self._comment(region)
        lists = [
            each for each in self._lists(level, region, 3 if comment else 5)[1:] if each["rows"]
        ]
        # Each line of text takes the room of one of the table's rows.
        texts = [
            comment,
            " ".join(overview_cautions(overview)),
            describe_unmatched_for_readers(overview, region),
            *(f"{each['title']} {each['caption']} {each['rows']}" for each in lists),
        ]
        lines = sum(math.ceil(len(text) / _CHARACTERS_PER_LINE) for text in texts)
        rows = max(_ROWS_FOR_REGION - lines, _MIN_ROWS_FOR_REGION)
        figure = place_figure(overview, region, overview.quantiles[region], 4)
        return self._page_about(
            "bulletin_of_region",
            region,
            worst[:_PLACES_IN_EACH_LIST],
            (370, 250),
            lists=lists,
            figure=figure,
            key=legend_html(figure),
            table=worst and printed_table(overview, worst[:rows], msg("Place")),
            with_fewer=max(len(worst) - rows, 0),
            with_none=int(
                (overview.ranking.recent[overview.known_places(level, region)] == 0).sum()
            ),
        )

    def _region_file_names(self) -> dict[int, str]:
        """Return a name of letters, digits and hyphens for each region, the same every week."""
        names: dict[int, str] = {}
        for region in sorted(self.regions, key=lambda k: (self._tree.names[k], k)):
            stem = "-".join(["region", *normalise_text(self._tree.names[region]).split()])[:60]
            tries = (
                f"{stem}-{n}.html" if n > 1 else f"{stem}.html" for n in range(1, len(names) + 2)
            )
            names[region] = next(name for name in tries if name not in names.values())
        return names

    def pages_by_file_name(self) -> dict[str, str]:
        """Return the summary, each region's page and the index that links to them."""
        overview, names = self._overview, self._region_file_names()
        links = [
            (
                names[k],
                short_label(overview, k),
                overview_headline(overview, self._tree.levels[k] - 1, k),
            )
            for k in self.regions
        ]
        index = self._render(
            "bulletin_index",
            self._tree.total,
            sentence=overview_headline(overview),
            comment="",
            cautions=[],
            facts="",
            notes=[],
            links=links,
        )
        regions = {names[k]: self.region(k) for k in self.regions}
        return {"summary.html": self.summary(), **regions, "index.html": index}
