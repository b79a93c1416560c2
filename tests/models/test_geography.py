"""Populations and boundaries as people save them, matched to places whose truth is known."""

import datetime
import json

import numpy as np
import pytest

from models.cases import Choices
from models.cases.dataset import read_files_to_join
from models.cases.files import CaseFile, PlaceColumnChoice
from models.cases.place_tree import PlaceTree
from models.geography.directory import TypedForPlaces, build_directory
from models.geography.geography import Geography, GeographyFiles
from models.geography.populations import looks_like_population_table
from models.outlook.overview_words import describe_matches, matching_warnings
from models.storage.tables import sheets_as_workbook
from tests.case_files import as_text
from tests.harness import ROOT
from tests.state import State

STATE = State.random(weeks=30)
TOWNS = [*zip(STATE.codes, STATE.names, STATE.people.astype(int).tolist(), strict=True)]
PLACES = ROOT.parent / "shared" / "places"


def table_of(*contents, **choices):
    files = [CaseFile(f"{k}.csv", content) for k, content in enumerate(contents)]
    return (
        read_files_to_join(files, Choices(**choices), PlaceColumnChoice())
        .join_by_place()
        .source.places
    )


def with_files(places, *contents, before=None):
    files = GeographyFiles.recognised_among([CaseFile(f"f{k}", c) for k, c in enumerate(contents)])
    assert len(files.all) == len(contents)
    return (before or Geography()).with_files(files, PlaceTree.of_table(places), 2020)


def directory_of(places, *contents, typed=None):
    geography, faults = with_files(places, *contents)
    assert faults == []
    return build_directory(places, geography.populations, geography.boundaries, typed)


def people_by_label(directory):
    return {directory.label(k): n for k, n in enumerate(directory.populations.tolist())}


CASE_FILES = {
    "a column of regions": lambda: table_of(STATE.long_table()),
    "indented capitals": lambda: table_of(STATE.indented_table()),
    "codes in a line list": lambda: table_of(
        STATE.line_list(datetime.date.max), count_rows=True, time="DT_SIN_PRI"
    ),
}
POPULATION_TABLES = {
    "the whole country": STATE.populations(),
    "semicolons, Latin-1 and thousands marks": "\n".join(
        ["Código;Município;População", *(f"{c};{n};{p:,}".replace(",", ".") for c, n, p in TOWNS)]
    ).encode("cp1252"),
    "a title, codes with names, and a total": as_text(
        [
            ["População residente"],
            ("Município", "2020"),
            *((f"{c[:6]} {n}", p) for c, n, p in TOWNS),
            ("Total", 9e6),
        ]
    ),
    "a column for each year": as_text(
        [
            ("code", "name", "pop 2010", "pop 2020", "pop 2030"),
            *((c, n, 500, p, 2 * p) for c, n, p in TOWNS),
        ]
    ),
    "a row for each year": as_text(
        [
            ("code", "name", "year", "population"),
            *((c, n, y, p + y - 2020) for y in (2019, 2020, 2021) for c, n, p in TOWNS),
        ]
    ),
    "men, women and their total": as_text(
        [
            ("code", "name", "pop_men", "pop_women", "pop_total"),
            *((c, n, p // 2, p - p // 2, p) for c, n, p in TOWNS),
        ]
    ),
    "urban and rural, with no total": as_text(
        [
            ("Código", "Município", "População urbana", "População rural"),
            *((c, n, p - p // 3, p // 3) for c, n, p in TOWNS),
        ]
    ),
    "a workbook with footnotes": sheets_as_workbook(
        {
            "States": [("State", "Population"), ("MG", 1), ("SP", 2), ("RJ", 3)],
            "Towns": [
                ["Estimates"],
                ("Cod", "Name", "Population"),
                *((int(c), n, f"{p}(1)") for c, n, p in TOWNS),
                ["Source: a census"],
            ],
        }
    ),
}


@pytest.mark.parametrize("table", POPULATION_TABLES)
@pytest.mark.parametrize("cases", CASE_FILES)
def test_every_town_gets_its_own_people_and_name(cases, table):
    directory = directory_of(CASE_FILES[cases](), POPULATION_TABLES[table])
    found = people_by_label(directory)
    assert [found[name] for name in STATE.names] == STATE.people.tolist()
    assert found["All places"] == STATE.people.sum() and matching_warnings(directory) == []
    if "codes" not in cases:
        assert found["Health region 1"] == STATE.people[6:12].sum()


@pytest.mark.parametrize("form", ["geojson", "topojson", "zipped_shapefile"])
@pytest.mark.parametrize("cases", CASE_FILES)
def test_every_town_gets_its_own_outline(cases, form):
    """A file with only codes, or only names, is matched through the populations."""
    places = CASE_FILES[cases]()
    geography, _ = with_files(places, STATE.populations(), getattr(STATE, form)())
    directory = build_directory(places, geography.populations, geography.boundaries)
    assert [*map(directory.label, directory.outlines)] == STATE.names
    east, south = np.array(geography.outlines.frames)[:, 4:].T
    assert (np.diff(east[:6]) > 0).all() and (np.diff(south[::6]) > 0).all()


def test_a_table_of_names_finds_coded_places_through_the_boundaries():
    table = as_text([("name", "population"), *(town[1:] for town in TOWNS)])
    found = people_by_label(
        directory_of(CASE_FILES["codes in a line list"](), table, STATE.geojson())
    )
    assert [found[name] for name in STATE.names] == STATE.people.tolist()


def test_another_spelling_is_listed_and_not_guessed_until_it_is_picked():
    places = CASE_FILES["a column of regions"]()
    content = STATE.populations().replace("Três Marias".encode(), b"Treis Maria")
    directory = directory_of(places, content)
    (town,) = directory.unmatched("populations")
    assert "Três Marias" in matching_warnings(directory)[0] and np.isnan(
        directory.populations[town]
    )
    (nearest,) = directory.suggestions("populations", town)
    picked = TypedForPlaces(picked={"populations": {"Três Marias": nearest}})
    assert directory_of(places, content, typed=picked).populations[town] == STATE.people[3]


def test_a_name_that_only_another_state_has_is_no_match():
    rows = [row for row in STATE.population_rows() if row[:3:2] != ("MG", STATE.names[0])]
    directory = directory_of(CASE_FILES["a column of regions"](), as_text(rows))
    assert [*map(directory.label, directory.unmatched("populations"))] == STATE.names[:1]


def test_a_visitors_home_town_is_not_added_to_the_states_people():
    content = STATE.line_list(datetime.date.max).rstrip() + b"\n1,2020-03-02,350007,2020-03-04\n"
    found = people_by_label(
        directory_of(table_of(content, count_rows=True, time="DT_SIN_PRI"), STATE.populations())
    )
    assert (found["Vila 4"], found["All places"]) == (900_007, STATE.people.sum())


def test_namesakes_in_two_states_stay_two_places():
    state = STATE._replace(
        names=[*STATE.names[:-1], STATE.names[0]], regions=["MG"] * 18 + ["SP"] * 18
    )
    places = table_of(state.long_table(("state", "city", "date", "cases")))
    rows = zip(state.regions, state.names, state.people.astype(int), strict=True)
    directory = directory_of(places, as_text([("state", "city", "population"), *rows]))
    names = ["São José (MG)", *state.names[1:-1], "São José (SP)"]
    order = [*map(places.names.index, names)]
    assert (places.counts[order] == state.counts).all()
    assert (directory.populations[order] == state.people).all()


def test_repeated_and_missing_places_are_named_and_an_earlier_table_fills_in():
    places = CASE_FILES["a column of regions"]()
    rows = [
        ("name", "population"),
        *(town[1:] for town in TOWNS[1:]),
        (STATE.names[1], 777),
        TOWNS[2][1:],
    ]
    alone, _ = with_files(places, as_text(rows))
    directory = build_directory(places, alone.populations)
    said = " ".join([*describe_matches(directory, alone), *matching_warnings(directory)])
    assert (
        f"repeats {STATE.names[1]} with different" in said
        and f"{STATE.names[2]} with the same" in said
    )
    assert (
        f"no population for 2 places, which have no rate: {STATE.names[0]} and {STATE.names[1]}"
        in said
    )
    both, _ = with_files(places, as_text(rows), before=with_files(places, STATE.populations())[0])
    assert (build_directory(places, both.populations).populations[:36] == STATE.people).all()


def test_a_region_has_no_rate_while_much_of_it_has_no_population():
    largest = int(STATE.counts[:6].sum(axis=1).argmax())
    rows = [("name", "population"), *(town[1:] for k, town in enumerate(TOWNS) if k != largest)]
    found = people_by_label(directory_of(CASE_FILES["indented capitals"](), as_text(rows)))
    assert np.isnan(found["Health region 0"]) and found["Health region 1"] > 0


def test_regions_do_not_get_the_people_of_the_towns_that_they_are_named_after():
    country = State.random(240, 30)
    header, *rows = country.until(30).long_table(("state", "region", "date", "cases")).splitlines()
    regions = table_of(b"\n".join([header, *rows[: 12 * 30]]), where={"state": ["Health region 0"]})
    geography, (fault,) = with_files(regions, country.populations())
    assert "another level of places" in fault and not geography.populations


def test_regions_have_no_rate_while_the_export_leaves_out_towns_with_no_cases():
    counts = STATE.counts.copy()
    counts[:9] = 0
    counts[6:9, 0] = 1
    counts[[0, 1], 0] = 5
    short = STATE._replace(counts=counts)
    directory = directory_of(table_of(short.indented_table()), STATE.populations())
    found = people_by_label(directory)
    assert np.isnan([found["Health region 0"], found["All places"]]).all()
    assert found[STATE.names[0]] == STATE.people[0]
    assert "Add an earlier year" in matching_warnings(directory)[0]
    whole = people_by_label(directory_of(table_of(short.long_table()), STATE.populations()))
    assert whole["Health region 0"] == STATE.people[:6].sum()


POINTS = {
    "type": "Feature",
    "properties": {"name": "A"},
    "geometry": {"type": "Point", "coordinates": [1, 2]},
}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (STATE.geojson(scale=1e4), "projected system"),
        (STATE.zipped_shapefile('PROJCS["UTM 23S"]'), "projected system"),
        (STATE.zipped_shapefile(suffixes=["shp"]), "lacks the shapefile's .dbf"),
        (STATE.geojson(lambda code, name: {"kind": "town"}), "no name or code"),
        (STATE.geojson(lambda code, name: {"name": f"Villa {code[2:]}"}), "another country"),
        (STATE.geojson()[:-900], "damaged"),
        (STATE.geojson().replace(b"-47.0", b'"west"'), "damaged"),
        (STATE.geojson() + b" " * 50 * 2**20, "over the limit of 50 MB"),
        (json.dumps({"type": "FeatureCollection", "features": [POINTS]}).encode(), "no areas"),
        (
            as_text([("city", "population"), *((f"Villa {k}", 9000) for k in range(40))]),
            "another country",
        ),
        (
            as_text([("city", "population (thousands)"), *((n, 9) for n in STATE.names)]),
            "in thousands",
        ),
        (
            as_text(
                [("city", "sex", "population"), *((n, s, 9000) for n in STATE.names for s in "MF")]
            ),
            "repeated",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_serve_is_named_and_changes_nothing(content, words):
    places = CASE_FILES["indented capitals"]()
    before, _ = with_files(places, STATE.populations(), STATE.geojson())
    after, (fault,) = with_files(places, content, before=before)
    assert after == before and fault.startswith("f0 was not used.") and words in fault


def test_no_case_file_is_taken_for_populations():
    folders = (
        ROOT / "tests/case-quirks",
        ROOT / "tests/rounds",
        ROOT.parent / "shared/surveillance",
    )
    paths = [path for folder in folders for path in folder.glob("*.*")]
    assert len(paths) > 30
    assert [path.name for path in paths if looks_like_population_table(path.read_bytes())] == []


@pytest.mark.skipif(not PLACES.is_dir(), reason="The real state's files are not here")
def test_minas_matches_with_no_help_and_its_map_is_small():
    places = table_of(*(path.read_bytes() for path in sorted(PLACES.glob("minas/*201[3-9].csv"))))
    people, shapes = (
        (PLACES / name).read_bytes()
        for name in ("brazil_population_2020.csv", "minas_municipalities.geojson")
    )
    alone = directory_of(places, people)
    assert [alone.suggestions("populations", k)[0][:9] for k in alone.unmatched("populations")] in (
        ["Dona Euzé", "São Tomé "],
        ["São Tomé ", "Dona Euzé"],
    )
    geography, _ = with_files(places, people, shapes)
    both = build_directory(places, geography.populations, geography.boundaries)
    assert (both.outlines >= 0).sum() == 853 and both.populations[-1] == 21_292_666
    assert len(geography.model_dump_json()) < 300_000
