"""The user's answers on how to read a case file, such as which column holds the dates.

Answers are remembered by the file's column headers, so the next export with the same headers is
read without asking again. An answer given now overrides a remembered one.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from operator import not_
from typing import Self

from pydantic import Field

from dashboard.ui.options import Option
from dashboard.ui.request import Request
from models.cases import Choices
from models.cases.files import PlaceColumnChoice
from models.cases.formats.layout import SheetLayout
from models.cases.formats.sheets import read_sheets
from models.cases.questions import SUM_ALL_VALUES_WILDCARD, ReadingContext
from models.cases.vocabulary import words
from models.core.schemas import Schema
from models.errors import InputError
from models.language import msg
from models.workspace.dataset import Dataset
from models.workspace.parts import JsonObject

_MAX_REMEMBERED_FILE_LAYOUTS = 12
# The questions whose answer may name several sheets or columns, and how many it may name.
MAX_SELECTIONS_BY_QUESTION = {"sheet": 12, "time": 3, "cases": 4}
_SEPARATELY_HANDLED_QUESTION_KEYS = (
    *MAX_SELECTIONS_BY_QUESTION,
    "where",
    "first",
    "last",
    "join",
    "absent_places",
)
_SINGLE_VALUE_QUESTION_KEYS = [
    key for key in Choices._fields if key not in _SEPARATELY_HANDLED_QUESTION_KEYS
]


def file_answer_option(key: str, default: object = "") -> Option:
    """Return the workspace option that holds one answer about how to read the uploaded files."""
    return Option(f"session.reading.{key}", default)


def row_filter_option(column: str, default: str = "") -> Option:
    """Return the workspace option that holds the value by which rows are filtered on `column`.

    The column's name is hex-encoded in the option's path, because a dot in it would split the path.
    """
    return file_answer_option(f"where.{column.encode().hex()}", default)


def _column_of_places(summed: list[str]) -> str:
    """Return the column to take places from, of those that a command adds up, or "" to guess it.

    A header that names a kind of place is found unaided, and one of diseases or people is none.
    """
    kinds = (
        words.PLACE_KEYWORDS,
        words.DISEASE_OR_INDICATOR_KEYWORDS,
        words.PERSONAL_ATTRIBUTE_KEYWORDS,
        words.CASE_STATUS_KEYWORDS,
    )
    is_known = any(kind.found_in(column) for kind in kinds for column in summed)
    return summed[0] if len(summed) == 1 and not is_known else ""


class FileAnswers(Schema):
    """The user's answers on how to read case files that have one set of column headers."""

    layout: str = Field("", description=msg("text"))  # a hash of the file's headers
    single: dict[str, str] = Field({}, description=msg("an object of answers"))
    several: dict[str, list[str]] = Field({}, description=msg("an object of lists of names"))
    where: dict[str, str] = Field({}, description=msg("an object of values, by column"))
    # The filters with several values, which only a command can give.
    where_any: dict[str, list[str]] = Field(
        {}, description=msg("an object of lists of names"), exclude_if=not_
    )
    place_column: str = Field("", description=msg("text"))
    in_columns: bool = Field(False, description=msg("true or false"))
    join: str = Field("", description=msg("text"))  # "replace" or "add", where files do not show it

    def with_current_upload_answers(self, request: Request) -> Self:
        """Return a copy in which the answers given for this upload override the existing ones."""
        new_answers = request.workspace.session.reading
        slots = {
            key: [f"{key}{slot}" for slot in range(most)]
            for key, most in MAX_SELECTIONS_BY_QUESTION.items()
        }
        several = {
            key: [name for slot in names if (name := request.get(file_answer_option(slot)))]
            for key, names in slots.items()
            if not new_answers.keys().isdisjoint(names)
        }
        try:
            chosen = request.get(file_answer_option("where", {})).items()
            where = {bytes.fromhex(key).decode(): str(value) for key, value in chosen}
        except ValueError:
            raise InputError(
                msg("The choice of series is damaged; choose the file again.")
            ) from None
        changes = {
            "single": self.single
            | {
                k: request.get(file_answer_option(k))
                for k in _SINGLE_VALUE_QUESTION_KEYS
                if k in new_answers
            },
            "several": self.several | several,
            "where": {column: value for column, value in (self.where | where).items() if value},
            "place_column": request.get(file_answer_option("place", self.place_column)),
            "in_columns": request.get(file_answer_option("places_in_columns", self.in_columns)),
        }
        return self.model_copy(update=changes)

    def with_choices(self, choices: Choices) -> Self:
        """Return a copy in which a command's options override these answers."""
        single = {
            key: str(own) for key in _SINGLE_VALUE_QUESTION_KEYS if (own := getattr(choices, key))
        }
        if choices.count_rows:
            single["count_rows"] = "yes"
        several = {
            key: own for key in MAX_SELECTIONS_BY_QUESTION if (own := choices.field_as_list(key))
        }
        where = {column: [value] for column, value in self.where.items()} | self.where_any
        where |= {column: [*values] for column, values in choices.where.items()}
        summed = [
            c for c, values in choices.where.items() if [*values] == [SUM_ALL_VALUES_WILDCARD]
        ]
        changes = {
            "single": self.single | single,
            "several": self.several | several,
            "where": {column: values[0] for column, values in where.items() if len(values) == 1},
            "where_any": {column: values for column, values in where.items() if values[1:]},
            "place_column": self.place_column or (_column_of_places(summed) if summed else ""),
        }
        return self.model_copy(update=changes)

    def without_answer(self, key: str) -> Self:
        """Return a copy with the single-valued answer named `key`, such as "year", cleared."""
        return self.model_copy(update={"single": self.single | {key: ""}})

    def with_selected_place(self, column: str, name: str) -> Self:
        """Return a copy that selects the rows whose `column` holds the place `name`.

        A `name` of SUM_ALL_VALUES_WILDCARD adds up all places. If the file has one count column
        for each place, the count column called `name` is selected instead, and `column` is ignored.
        """
        if not self.in_columns:
            return self.model_copy(update={"where": self.where | {column: name}})
        return self.model_copy(update={"several": self.several | {"cases": [name]}})

    @property
    def choices(self) -> Choices:
        """These answers as the `Choices` that the case file reader takes."""
        given: JsonObject = {key: self.single.get(key, "") for key in _SINGLE_VALUE_QUESTION_KEYS}
        given |= {key: self.several.get(key, []) for key in MAX_SELECTIONS_BY_QUESTION}
        summed = {self.place_column: SUM_ALL_VALUES_WILDCARD} if self.place_column else {}
        where = self.where_any | {
            column: [value] for column, value in (summed | self.where).items()
        }
        given |= {"where": where, "count_rows": given["count_rows"] == "yes"}
        choices = Choices(**given)
        return choices._replace(cases=[]) if choices.count_rows else choices

    @property
    def place_column_choice(self) -> PlaceColumnChoice:
        """How the file gives its places: by name in one column, or as one count column each."""
        return PlaceColumnChoice(self.place_column, self.in_columns)


def remembered_in(dataset: Dataset) -> Iterator[FileAnswers]:
    """Yield the answers saved for up to 12 sets of column headers, newest first.

    Saved answers that are invalid are skipped.
    """
    for each in dataset.layouts[:_MAX_REMEMBERED_FILE_LAYOUTS]:
        with suppress(InputError):  # the questions are then asked again
            yield FileAnswers.read(each)


def answers_for_layout(
    remembered: Iterable[FileAnswers],
    content: bytes,
    override: Callable[[FileAnswers], FileAnswers],
) -> tuple[FileAnswers, bool]:
    """Return the answers with which to read this file, and whether any were remembered.

    Remembered answers are used only if the file has the same column headers as when they were
    given. `override` puts in the answers that are given now.
    """
    layouts: dict[tuple[object, ...], str] = {}

    def with_layout(answers: FileAnswers) -> FileAnswers:
        choices = answers.choices
        # Only the encoding and the sheets decide which header row is found.
        if (key := (choices.encoding, *choices.field_as_list("sheet"))) not in layouts:
            layouts[key] = ""
            with suppress(InputError):
                layouts[key] = SheetLayout(
                    read_sheets(content, ReadingContext(choices))[0], choices
                ).column_names_hash
        return answers.model_copy(update={"layout": layouts[key]})

    for known in remembered:
        found = with_layout(override(known))
        if known.layout and found.layout == known.layout:
            return found, True
    return with_layout(override(FileAnswers())), False


def layouts_with_answers(dataset: Dataset, answers: Iterable[FileAnswers]) -> list[JsonObject]:
    """Return the dataset's saved answers, with these in place of any for the same headers.

    Only the newest 12 sets are kept.
    """
    by_layout: dict[str, JsonObject] = {}
    for each in (*answers, *remembered_in(dataset)):
        by_layout.setdefault(each.layout, each.model_dump())
    by_layout.pop("", None)
    return [*by_layout.values()][:_MAX_REMEMBERED_FILE_LAYOUTS]


def changes_to_remember_answers(request: Request, *answers: FileAnswers) -> JsonObject:
    """Return the workspace change that saves these answers for files with the same headers."""
    return {"dataset.layouts": layouts_with_answers(request.dataset, answers)}
