"""Splits an upload into its case files, and reads each with the user's answers about it."""

from contextlib import suppress
from typing import NamedTuple

from dashboard.cases.answers import (
    FileAnswers,
    answers_for_layout,
    file_answer_option,
    remembered_in,
)
from dashboard.ui.request import Request
from dashboard.ui.transfers import uploaded_bytes
from models.cases.files import (
    CaseFile,
    FileReadResult,
    all_sourced_counts,
    hints_from_files_already_read,
    read_case_file,
)
from models.cases.formats.sheets import decompress_if_gzip
from models.cases.joining.sources import SourcedCounts
from models.cases.questions import AmbiguityError, HintsFromOtherFiles
from models.errors import InputError
from models.geography.geography import GeographyFiles
from models.language import msg
from models.workspace.parts import JsonObject

MAX_UPLOADED_FILES = 200


class ParsedUploadFile(NamedTuple):
    """One uploaded file after parsing, with the answers used and whether they were remembered."""

    reading: FileReadResult
    answers: FileAnswers
    is_remembered: bool


def split_upload_into_files(upload: JsonObject) -> list[CaseFile]:
    """Split the upload's concatenated bytes into its files, which may still be compressed.

    Raises InputError if the upload's lists of names and sizes are invalid.
    """
    content = uploaded_bytes(upload)
    names = upload.get("names") or [upload.get("name", "")]
    sizes = upload.get("sizes")
    sizes = sizes or [len(content)]
    are_sizes = isinstance(sizes, list) and all(type(n) is int and n >= 0 for n in sizes)
    if not (
        are_sizes and isinstance(names, list) and len(names) == len(sizes) <= MAX_UPLOADED_FILES
    ):
        raise InputError(msg("The files did not arrive whole; choose them again."))
    ends = [sum(sizes[: count + 1]) for count in range(len(sizes))]
    return [
        CaseFile(str(name)[:200], content[end - size : end])
        for name, size, end in zip(names, sizes, ends, strict=True)
    ]


def case_files_and_geography(files: list[CaseFile]) -> tuple[list[CaseFile], GeographyFiles]:
    """Return the upload's case files, still packed, and its populations and boundaries."""
    cases, geography = [], GeographyFiles()
    for file in files:
        _, found = GeographyFiles.recognised_when_unpacked(file)
        geography = geography.joined_with(found)
        if not found.all:
            cases.append(file)
    return cases, geography


def _parse_uploaded_file(
    request: Request, file: CaseFile, precedent: HintsFromOtherFiles
) -> ParsedUploadFile:
    """Parse one file with the user's answers, and with the hints in `precedent`.

    A year remembered from an earlier upload is used only if the file cannot be read without one.
    """
    with suppress(InputError):  # `read_case_file` reports the same error below
        file = file._replace(content=decompress_if_gzip(file.content))
    answers, is_remembered = answers_for_layout(
        remembered_in(request.dataset),
        file.content,
        lambda own: own.with_current_upload_answers(request),
    )
    # A year remembered from an earlier upload must not override one that this file states.
    first_attempt = (
        answers if request.get(file_answer_option("year")) else answers.without_answer("year")
    )
    reading = read_case_file(file, first_attempt.choices, answers.place_column_choice, precedent)
    needs_year = isinstance(reading.error, AmbiguityError) and reading.error.offer.key == "year"
    if needs_year and answers.choices.year:
        reading = read_case_file(file, answers.choices, answers.place_column_choice, precedent)
    return ParsedUploadFile(reading, answers, is_remembered)


def parse_uploaded_files(
    request: Request, chosen: list[CaseFile], stored_counts: list[SourcedCounts | None]
) -> list[ParsedUploadFile]:
    """Parse each uploaded file. A file that cannot be read is returned with its error.

    A file is parsed again if the other files or `stored_counts` settle something that it leaves
    open, such as whether its counts are cumulative.
    """
    files: list[ParsedUploadFile] = []
    precedent = hints_from_files_already_read(stored_counts)
    for file in chosen:
        request.progress(len(files) / len(chosen))
        # Only the place column is taken from the stored counts at first. The rest, such as
        # whether counts are cumulative, carries over only to files with a remembered layout.
        files.append(
            _parse_uploaded_file(request, file, HintsFromOtherFiles(precedent.place_column))
        )
    has_known_layout = any(each.is_remembered for each in files)
    precedent = hints_from_files_already_read(
        [
            *(stored_counts if has_known_layout else []),
            *all_sourced_counts(f.reading for f in files),
        ]
    )
    return [
        _parse_uploaded_file(request, file, precedent)
        if read.reading.is_worth_rereading_with(precedent)
        else read
        for file, read in zip(chosen, files, strict=True)
    ]
