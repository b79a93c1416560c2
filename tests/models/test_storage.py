import base64
import contextlib
import csv
import io
import json
import math
import zlib

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models import InputError, resolve, simulate
from models.number_format import (
    format_amount,
    format_percent,
    format_reproduction_number,
    parse_number,
    parse_number_list,
)
from models.storage.files import parse_scenario_json_file, scenario_as_json_bytes
from models.storage.links import decode_link_fragment, encode_link_fragment
from models.storage.tables import daily_result_rows, rows_as_csv, run_as_workbook
from tests.random_scenarios import random_scenario

SCENARIO = resolve({"model": "aquatic", "name": "Vitória", "start_date": "2026-02-27"})
LINK = encode_link_fragment({"scenario": SCENARIO.to_json()})
scenarios = st.builds(
    lambda seed, name, alpha: resolve(
        random_scenario(seed).to_json() | {"name": name, "alpha": alpha}
    ),
    st.integers(0, 10**6),
    st.text(max_size=200),
    st.floats(0.01, 1),
)
json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(
                [
                    "b",
                    "start",
                    "end",
                    "value",
                    "parameter",
                    "action",
                    "strength",
                    "method",
                    "step",
                    "I_h",
                ]
            ),
            inner,
        )
    ),
    max_leaves=8,
)


@given(scenarios)
def test_files_and_links_round_trip_exactly(scenario):
    assert parse_scenario_json_file(scenario_as_json_bytes(scenario)) == scenario
    assert (
        resolve(
            decode_link_fragment(encode_link_fragment({"scenario": scenario.to_json()}))["scenario"]
        )
        == scenario
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_hand_edited_files_open(encoding):
    assert (
        parse_scenario_json_file(
            scenario_as_json_bytes(SCENARIO).decode().replace("\n", "\r\n").encode(encoding)
        )
        == SCENARIO
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b'{"model": "carriers",\n}', "line [12], column"),
        (b'{"model": "carriers", "alpha": 1, "alpha": 0.5}', '"alpha" twice'),
        ('{"name": "Vitória"}'.encode("cp1252"), "save it again as UTF-8"),
        (b"[" * 100_000, "nested more than 40"),
        (b" " * 1_000_001, "1 MB"),
        (b'{"model": "carriers", "days": ' + b"9" * 5000 + b"}", "days must be"),
        (b'{"model": "carriers", "name": "\\ud800"}', "name must be"),
        (b"[]", "must be an object"),
    ],
    ids=range(9),
)
def test_damaged_files_name_the_cause(content, words):
    with pytest.raises(InputError, match=words):
        parse_scenario_json_file(content)


@settings(max_examples=500)
@given(st.dictionaries(st.sampled_from([*SCENARIO.to_json(), "x"]), json_values, max_size=2))
def test_any_json_is_a_scenario_or_a_clear_error(fields):
    try:
        scenario = parse_scenario_json_file(json.dumps({"model": "carriers", **fields}).encode())
    except InputError as error:
        assert str(error).encode().endswith(b".")
    else:
        assert parse_scenario_json_file(scenario_as_json_bytes(scenario)) == scenario


@settings(max_examples=500)
@given(st.integers(0, len(LINK) - 1), st.integers(0, 40), st.text(max_size=3))
def test_a_changed_link_is_refused_or_unchanged(position, cut, inserted):
    with contextlib.suppress(InputError):
        assert decode_link_fragment(LINK[:position] + inserted + LINK[position + cut :]) == {
            "scenario": SCENARIO.to_json()
        }


@pytest.mark.parametrize(
    ("link", "words"),
    [
        (LINK[:200], "cut off"),
        ("v2" + LINK[2:], "newer release"),
        ("scenario", "format number"),
        ("v1." + base64.urlsafe_b64encode(zlib.compress(b" " * 10**7)).decode(), "limit of 1 MB"),
    ],
    ids=range(4),
)
def test_damaged_links_name_the_cause(link, words):
    with pytest.raises(InputError, match=words):
        decode_link_fragment(link)


def test_a_link_survives_a_mail_program():
    assert decode_link_fragment(f"{LINK[:70]}%0A{LINK[70:]}).") == decode_link_fragment(LINK)


@pytest.mark.parametrize("name", ["=1+1", "{=A1}", "http://example.invalid", "<b>$x$</b>"])
def test_names_stay_text_in_workbooks(name):
    run = simulate(SCENARIO.replace(name=name))
    book = openpyxl.load_workbook(io.BytesIO(run_as_workbook(run)))
    cell = book["Summary"]["B2"]
    assert (cell.value, cell.data_type, cell.hyperlink) == (name, "s", None)
    assert [row[4] for row in book["Parameters"].values if row[0] in ("b", "beta_h", "v")] == [
        "assumed",
        "paper",
        "assumed, added lever",
    ]


def test_csv_holds_every_digit_and_the_dates():
    run = simulate(SCENARIO)
    rows = list(csv.DictReader(io.StringIO(rows_as_csv(daily_result_rows(run)).decode())))
    assert [float(row["H_i"]) for row in rows] == run.states["H_i"].tolist() and rows[2][
        "date"
    ] == "2026-03-01"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3e-7", 3e-7),
        ("0,5", 0.5),
        ("0,375", 0.375),
        ("1/14", 1 / 14),
        (" 50 % ", 0.5),
        ("1.500", 1.5),
        ("1,900,000", 1.9e6),
        ("1.234,5", 1234.5),
        ("250 000", 250_000),
        ("−2", -2),
        (".5", 0.5),
    ],
)
def test_typed_numbers(text, value):
    assert parse_number(text, "b") == value


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "1/0", "1,500", "1,2,3", "1_0", "abc", "1/2/3"]
)
def test_typed_non_numbers(text):
    with pytest.raises(InputError, match=r"^b (is|must)"):
        parse_number(text, "b")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_printed_number_reads_back(value):
    assert parse_number(repr(value), "b") == value


@settings(max_examples=1000)
@given(st.text("0123456789.,/%eE+- '−x", max_size=12) | st.text(max_size=6), st.booleans())
def test_any_text_is_a_finite_number_or_a_clear_error(text, whole):
    with contextlib.suppress(InputError):
        assert math.isfinite(parse_number(text, "b", whole=whole))


def test_lists_and_written_numbers():
    assert (
        parse_number("250.000", "n", whole=True)
        == parse_number("250,000", "n", whole=True)
        == 250_000
    )
    assert [parse_number_list(text, "a", 3) for text in ("1, 0.9", "1,0.9", "1; 0,9", "1 0,9")] == [
        [1, 0.9]
    ] * 4
    assert [format_amount(v) for v in (0, 1.234, 12345.6, 2e-5)] == [
        "0",
        "1.23",
        "12,346",
        "2.00e-5",
    ]
    assert [format_reproduction_number(v) for v in (1.0004, 0.9996, 4611.4)] == [
        "1.0004",
        "0.9996",
        "4,611",
    ]
    assert [format_percent(v) for v in (0.0123, 0.5, 0.997)] == ["1.2%", "50%", "99.7%"]
