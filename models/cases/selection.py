"""Which rows make the series, in a file of several places, diseases or groups."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from models.cases import words
from models.cases.layout import Table
from models.cases.questions import SUM, Dialogue, Offer, find
from models.cases.timing import Timing
from models.errors import listed, shown


def _values(table: Table, name: str, rows: list[int]) -> list[str]:
    cells = table.columns[name]
    return list(dict.fromkeys(cells[row] for row in rows))


def _is_resolution(values: Sequence[str]) -> bool:
    return all(words.RESOLUTION.are(value) for value in values)


def _offer(name: str, values: list[str], chosen: Sequence[str] = ()) -> Offer:
    return Offer("where", name, values if _is_resolution(values) else [SUM, *values], chosen, name)


def _spelling(value: str) -> tuple[bool, str]:
    """COLOMBO is Colombo, but a town indented under a region of its name is not that region."""
    return value.startswith(".."), words.plain(value) or value


def _apply_choices(table: Table, rows: list[int], dialogue: Dialogue) -> tuple[list[int], set[str]]:
    decided = set()
    for given, wanted in dialogue.choices.where.items():
        name = find(given, list(table.columns))
        if name is None:
            offer = Offer("where", "Column", list(table.columns), ())
            raise dialogue.ask(f"The file has no column called {shown(given)}", offer)
        values = _values(table, name, rows)
        offer = _offer(name, values)
        chosen = [
            SUM if SUM in offer.items and value.strip() == SUM else find(value, values)
            for value in wanted
        ]
        if None in chosen:
            raise dialogue.ask(
                f"No row has {shown(wanted[chosen.index(None)])} in {shown(name)}", offer
            )
        dialogue.offers.append(offer._replace(chosen=[str(value) for value in chosen]))
        decided.add(name)
        if SUM not in chosen:
            spellings = {_spelling(str(value)) for value in chosen}
            kept = {value for value in values if _spelling(value) in spellings}
            rows = [row for row in rows if table.columns[name][row] in kept]
    return rows, decided


def _must_ask(table: Table, timing: Timing, rows: list[int], name: str, groups: list[str]) -> bool:
    """Series side by side are the user's to choose; scattered records of one outbreak are added."""
    values = _values(table, name, rows)
    if _is_resolution(values) or words.DISEASE.within(name):
        return True
    periods = {timing.stamps[row] for row in rows}
    by_group = Counter(tuple(table.columns[other][row] for other in groups) for row in rows)
    if len(periods) > 0.9 * len(rows):
        return words.PLACE.within(name) and len(values) <= len(rows) / 2
    tells_apart = len(
        {(table.columns[name][row], timing.stamps[row]) for row in rows}
    ) > 0.95 * len(rows)
    return (tells_apart and len(values) <= len(rows) / 2) or len(rows) >= 0.3 * len(by_group) * len(
        periods
    )


def select_rows(
    table: Table,
    timing: Timing,
    rows: list[int],
    numeric: list[str],
    counted: list[str],
    dialogue: Dialogue,
) -> tuple[list[int], list[str]]:
    """The rows to add up, and the columns that still part them into groups."""
    rows, decided = _apply_choices(table, rows, dialogue)
    periods = len({timing.stamps[row] for row in rows})
    others = [name for name in table.columns if name not in (*timing.used, *counted)]
    sizes = {name: len(_values(table, name, rows)) for name in others}

    def is_code(name: str) -> bool:
        """Numbers that name things: by their header, or as each comes once a period."""
        if words.IDENTIFIER.within(name) or words.PLACE.are(name) or words.DISEASE.are(name):
            return True
        dense = sizes[name] * periods <= 1.3 * len(rows)
        return dense and len(
            {(table.columns[name][row], timing.stamps[row]) for row in rows}
        ) == len(rows)

    labels = [name for name in others if name not in numeric or is_code(name)]

    def parts_rows(name: str) -> bool:
        """Not a note, a row number or a label that only follows the time."""
        if (
            words.PLACE.within(name)
            or words.DISEASE.within(name)
            or _is_resolution(_values(table, name, rows))
        ):
            return True
        pairs = len({(table.columns[name][row], timing.stamps[row]) for row in rows})
        return pairs > 1.1 * periods and sizes[name] <= len(rows) / 2

    groups = [name for name in labels if sizes[name] > 1 and parts_rows(name)]
    groups.sort(
        key=lambda name: (
            not words.DISEASE.within(name),
            name in numeric,
            not words.PLACE.within(name),
            sizes[name],
        )
    )
    settled = [name for name in groups if name in decided]
    undecided = [
        name for name in groups if name not in decided and not _follows(table, rows, name, settled)
    ]
    for name in undecided:
        if _must_ask(table, timing, rows, name, groups):
            raise dialogue.ask(
                f"The file holds several series, by {shown(name)}",
                _offer(name, _values(table, name, rows)),
            )
    named = [name for name in undecided if not words.IDENTIFIER.within(name)]
    dialogue.offers += [_offer(name, _values(table, name, rows), [SUM]) for name in named]
    if len(rows) > periods and (named or not groups):
        over = f" over {listed(map(shown, named), 'and')}" if named else ""
        dialogue.warn(f"Rows for the same period were added up{over}.")
    return rows, groups


def _follows(table: Table, rows: list[int], name: str, others: list[str]) -> bool:
    """Whether the other columns already decide this one, as a place decides its code."""
    seen = defaultdict(set)
    for row in rows:
        seen[tuple(table.columns[other][row] for other in others)].add(table.columns[name][row])
    return bool(others) and all(len(values) == 1 for values in seen.values())
