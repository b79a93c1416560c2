"""The sources of several files as one, in whatever order they are given."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from models.cases.joining.pairs import Joined, joined
from models.cases.joining.same_place import OtherSeriesError, Verdict
from models.cases.joining.sources import Source, span_of
from models.cases.questions import Dialogue, some_of
from models.cases.reader import summed_as_chosen
from models.cases.revisions import no_revisions
from models.language import msg

# A file whose counts disagree is left out, and not refused, if this many others agree for each.
_AGREEING_FOR_EACH = 4


def _age(source: Source) -> tuple[int, bool, float]:
    return span_of(source.series).until, not source.is_earlier, source.series.total


def _as_one_export(source: Source) -> Source:
    series, places = source.series, source.places
    if (revisions := series.reporting.revisions) and revisions.column:
        return source
    alone = no_revisions([span_of(series)])
    total = series._replace(reporting=series.reporting._replace(revisions=alone))
    return source._replace(places=places._replace(total=total, revisions=alone))


def _exports(sources: Sequence[Source]) -> list[Source]:
    """Return the exports, newest first. The newest files of successive years make one."""
    exports: list[Source] = []
    for source in sorted(sources, key=_age, reverse=True):
        if exports and span_of(source.series).first < span_of(exports[0].series).first + 366:
            with suppress(OtherSeriesError):
                if (found := joined(source, exports[0])).is_next_year:
                    exports[0] = _as_one_export(found.source)
                    continue
        exports.append(source)
    return exports


def summed_source(source: Source, dialogue: Dialogue) -> Source:
    """Return a single series by the period that the user has asked for."""
    newest, *others = source.files
    own = source.reading._replace(series=source.series._replace(warnings=newest.warnings))
    series, faults = summed_as_chosen(own, dialogue)
    files = [newest._replace(warnings=series.warnings), *others]
    summed = Source.of(source.name, own._replace(series=series))
    return summed._replace(files=files, faults=faults, labels=source.labels)


def with_warning(source: Source, text: str) -> Source:
    """Return the source with one more warning on its newest file."""
    newest, *others = source.files
    return source._replace(files=[newest._replace(warnings=[*newest.warnings, text]), *others])


def join_all(
    sources: Sequence[Source],
    kept: Source | None = None,
    finish: Callable[[Source], Source] = lambda source: source,
) -> Joined:
    """Return the sources, each through `finish`, joined with one another and with `kept`.

    The verdict is on them and `kept`. Raises InputError.
    """
    exports = [finish(source) for source in _exports(sources)]
    whole = Joined(kept or exports.pop(0), "unknown", False, False)
    odd: dict[str, OtherSeriesError] = {}
    agreeing = 0
    # Of two that end together, the one with more cases is the newer, and so comes last.
    for export in sorted(exports, key=lambda each: (-_age(each)[0], *_age(each)[1:])):
        if not kept and _age(export)[0] == _age(whole.source)[0]:
            joined(whole.source, export)
            if not export.is_earlier and export.series.cases != whole.source.series.cases:
                said = msg(
                    "{name} ends with {other} and has no more cases, so it was taken as the "
                    "older; if it is the newer, give it alone.",
                    name=export.name,
                    other=whole.source.name,
                )
                whole = whole._replace(source=with_warning(whole.source, said))
            continue
        try:
            found = joined(whole.source, export)
        except OtherSeriesError as error:
            if not error.by_counts:
                raise
            odd[export.name] = error
            continue
        agreeing += found.verdict == "same"
        verdict: Verdict = "same" if agreeing else "unknown"
        whole = Joined(found.source, verdict, whole.is_near or found.is_near, False)
    if _AGREEING_FOR_EACH * len(odd) > agreeing:
        raise next(iter(odd.values()))
    if not odd:
        return whole
    left_out = msg(
        "Left out, as the counts disagree with all other exports: {names}.", names=some_of([*odd])
    )
    return whole._replace(source=with_warning(whole.source, left_out))
