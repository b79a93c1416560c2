import base64
import csv
import io
import json
import re
import subprocess

import numpy as np
import pandas as pd
import pytest
from plotly.io.json import to_json_plotly

import fracdengue
from dashboard.analyse.page import ANALYSIS_TABS
from dashboard.cli import main
from dashboard.figures import basics, print_figure
from dashboard.ui.registry import REGIONS
from dashboard.ui.request import Request
from models import MODELS, InputError, resolve, simulate
from models.language.audience import audience_for_tag, using_audience
from models.paper.documents import scenario_as_latex_document
from tests.harness import program, workspace
from tests.models.typed.papers import OWN_MODELS, own_text, typed
from tests.page import command

HOSTILE = r"<img src=x onerror=alert(1)> $\input{/etc/passwd}$ 100% & #_^~ ñ β 登 %{x}"
ODD_TEXT = f"""# {HOSTILE}
dŜ_ĥ/dt = -β²*Ŝ_ĥ*登/1e3 + abs(min(0, sqrt(w_1_b)))  # {HOSTILE}
登' = β²*Ŝ_ĥ*登/1e3 - exp(-2.5e-7*t)*登/(1 + 1/(2 + 登))
β = 0.6  # [{HOSTILE}
w_1_b = 0  # =1+1
Ŝ_ĥ(0) = 990, 登(0) = 10
""".replace("²", "^2")


def charts_in(content):
    """Each chart's label and figure, as the browser gets them."""
    if isinstance(content, dict) and "data-widget" in content:
        spec = json.loads(content["data-widget"])
        return {spec["label"]: spec["figure"]} if spec["kind"] == "chart" else {}
    inner = (
        content.values()
        if isinstance(content, dict)
        else content
        if isinstance(content, list)
        else ()
    )
    return {label: figure for each in inner for label, figure in charts_in(each).items()}


def charts_of(region, sent):
    answer = json.loads(to_json_plotly(REGIONS[region].render_or_error_content(Request(sent))))
    return answer["figures"] if "figures" in answer else charts_in(answer)


def exported(figure, format):
    answer = command("export_chart", figure=figure, label="A chart", format=format)
    return base64.b64decode(answer["download"]["base64"])


def rows_of(figure):
    return list(csv.reader(io.StringIO(exported(figure, "csv").decode())))


def assert_prints(figure):
    pdf = exported(figure, "pdf")
    assert pdf.startswith(b"%PDF") and b"/Subtype /Image" not in pdf and b"/Type3" not in pdf
    assert re.search(rb"/MediaBox \[ 0 0 340\.", pdf)  # 12 cm
    header, *rows = rows_of(figure)
    assert rows and all(header) and {len(row) for row in rows} == {len(header)}


@pytest.mark.slow
@pytest.mark.parametrize("analysis", [own for own in ANALYSIS_TABS if own != "formula"])  # no chart
def test_every_analysis_exports_as_a_vector_file_and_as_numbers(analysis):
    scenario = typed(own_text("limited_care"), days=60)
    sent = workspace(scenario, view={"analysis": analysis}, choices={"sensitivity_samples": "100"})
    charts = charts_of("analysis", sent)
    assert charts
    for figure in charts.values():
        assert_prints(figure)


def test_a_charts_numbers_are_the_runs_and_its_dates_are_dates():
    acted = [{"action": "isolate", "strength": 0.2, "start": 30, "end": 60}]
    given = {"model": "aquatic", "preset": "seasonal", "start_date": "2026-02-01", "days": 200}
    scenario = given | {"interventions": acted}
    figure = charts_of("live", workspace(scenario))["trajectories"]
    assert_prints(figure)
    header, *rows = rows_of(figure)
    assert (header[0], rows[28][0]) == ("Date", "2026-03-01")
    ill = [float(row[header.index("All people ill")]) for row in rows]
    assert ill == pytest.approx(simulate(scenario).series("ill"), rel=1e-6)


def test_printed_lines_differ_without_colour(monkeypatch):
    looks, add_legend = [], print_figure._add_legend

    def watched(page, axes, title):
        looks.extend((line.get_linestyle(), line.get_marker()) for line in axes.lines)
        add_legend(page, axes, title)

    monkeypatch.setattr(print_figure, "_add_legend", watched)
    exported(charts_of("live", workspace())["overlay"], "pdf")
    assert len(looks) == len(set(looks)) == 5


@pytest.mark.parametrize("figure", [None, {}, {"data": [{"y": "x"}], "layout": {}}, {"data": 3}])
@pytest.mark.parametrize("format", ["pdf", "csv"])
def test_a_damaged_chart_is_refused(figure, format):
    assert command("export_chart", figure=figure, label="", format=format)["refused"]


@pytest.mark.slow
def test_the_latex_compiles_with_a_chart_and_a_users_text_stays_text(tmp_path):
    scenarios = [resolve({"model": model, "preset": "seasonal"}) for model in MODELS]
    documents = [
        scenario_as_latex_document(each).decode() for each in [*scenarios, resolve(typed(ODD_TEXT))]
    ]
    bodies = [text.split(r"\begin{document}")[1].split(r"\end{document}")[0] for text in documents]
    assert (
        "& paper"
        in scenario_as_latex_document(resolve({"model": "aquatic", "preset": "paper"})).decode()
    )
    assert r"\input" not in documents[-1] and "& typed" in documents[-1]
    (tmp_path / "chart.pdf").write_bytes(
        exported(charts_of("live", workspace(typed(ODD_TEXT)))["overlay"], "pdf")
    )
    chart = r"\pdfximage{chart.pdf}\pdfrefximage\pdflastximage"
    (tmp_path / "all.tex").write_text(documents[0].replace(bodies[0], "\n".join([*bodies, chart])))
    flags = ["-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape"]
    done = subprocess.run([program("pdflatex"), *flags, "all"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout[-1500:]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_command_and_the_notebook_run_a_file_of_equations_alike(tmp_path, capsys, encoding):
    path = tmp_path / "sir.txt"
    path.write_bytes(own_text("sir").replace("\n", "\r\n").encode(encoding))
    assert main(["run", str(path)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["r0"] == pytest.approx(3) and printed == fracdengue.simulate(path).to_json()
    assert printed == fracdengue.simulate(own_text("sir")).to_json()
    assert main(["run", str(path), "--out", str(tmp_path / "sir.tex")]) == 0
    assert r"\frac{\beta\, S\, I}{S + I + R}" in (tmp_path / "sir.tex").read_text()


def test_a_notebooks_run_gives_a_table_and_a_figure(tmp_path):
    result = fracdengue.simulate(OWN_MODELS / "limited_care.txt", days=50, parameters={"H": 6e4})
    table = pd.DataFrame(result.table())
    assert (
        table.shape[0] == 51
        and table["S"][0] == 59_100
        and list(table["I"]) == result["states"]["I"]
    )
    assert (
        result.figure().data[0].name == "All people ill"
        and "plotly" in result.figure().to_html(include_plotlyjs=False).lower()
    )
    result.save(tmp_path / "run.pdf")
    assert (tmp_path / "run.pdf").read_bytes().startswith(b"%PDF")
    assert fracdengue.simulate("aquatic", alpha=0.8)["scenario"]["alpha"] == 0.8


@pytest.fixture(scope="module")
def counts(tmp_path_factory):
    """A fifth of the weekly cases of the typed SIR model, among 200,000 people."""
    true = typed(own_text("sir"), alpha=1, parameters={"β": 0.25}, initial={"S": 199_980, "I": 20})
    weekly = np.random.default_rng(1).poisson(0.2 * np.diff(simulate(true).cases[:183:7]))
    weeks = np.datetime64("2024-01-07") + 7 * np.arange(len(weekly))
    path = tmp_path_factory.mktemp("counts") / "cases.csv"
    rows = (
        f"{week},{town},{count}" for week, count in zip(weeks, weekly, strict=True) for town in "AB"
    )
    path.write_text("\n".join(["date,town,cases", *rows]))
    return path


def test_a_notebook_reads_fits_a_typed_model_and_looks_ahead(counts, capsys):
    cases = fracdengue.read_cases(counts, where={"town": "A"}, from_="2024-01-01")
    assert main(["cases", str(counts), "--where", "town=A"]) == 0
    assert cases.to_json() == json.loads(capsys.readouterr().out)
    text = f"contact: β\n{own_text('sir')}"
    fitted = fracdengue.fit(cases, population=2e5, model=text, no_season=True, fix={"alpha": 1})
    assert fitted["r0"] == pytest.approx(0.25 / 0.12, rel=0.03)
    ahead = fracdengue.outlook(cases, to="2024-04-30", delay="none")
    for result in (cases, fitted, ahead):
        assert {"start", "cases"} <= set(pd.DataFrame(result.table())) and result.figure().data
        assert_prints(json.loads(to_json_plotly(result._draw())))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "population is needed"),
        ({"population": 2e5, "populaton": 1}, "populaton"),
        ({"population": 2e5, "weeks": "monday"}, "Unknown weeks"),
        ({"population": 2e5, "model": OWN_MODELS / "sir.txt"}, "add a line like “contact: x”"),
        ({"population": 2e5, "model": "absent.txt"}, "a file of equations"),
    ],
)
def test_a_notebooks_slip_is_an_input_error(counts, options, words):
    with pytest.raises(InputError, match=words):
        fracdengue.fit(counts, where={"town": "A"}, **options)


def test_dates_past_the_last_count_are_left_out_as_plotly_leaves_them():
    trace = basics.line_trace({"x": ["2024-01-07", "2024-01-14"], "y": [3]}, "Reported", "#000000")
    drawn = basics.figure([trace], basics.axis("Week", type="date"), basics.axis("Cases"))
    assert rows_of(drawn) == [["Week", "Reported"], ["2024-01-07", "3"]]
    assert_prints(drawn)


def printed_words(figure, sent, monkeypatch):
    """Every label that the PDF of this chart has."""
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    words, save = [], Figure.savefig

    def watched(page, *arguments, **options):
        save(page, *arguments, **options)
        words.extend(text.get_text() for text in page.findobj(Text) if text.get_visible())

    monkeypatch.setattr(Figure, "savefig", watched)
    assert "download" in command("export_chart", sent, figure=figure, label="A", format="pdf")
    return " | ".join(words)


def test_a_pdf_sets_symbols_and_keeps_every_label(monkeypatch):
    text = "S' = -beta_h*S*I/1000\nI' = beta_h*S*I/1000 - mu_v*I\nbeta_h = 0.5, mu_v = 0.1\n"
    sent = workspace(
        typed(f"{text}S(0) = 990, I(0) = 10", alpha=0.9), view={"analysis": "sensitivity"}
    )
    sent["choices"] = {"sensitivity_samples": "100"}
    for figure in charts_of("analysis", sent).values():
        words = printed_words(figure, sent, monkeypatch)
        assert r"μ$_{\mathrm{v}}$" in words and "mu_v" not in words
    overlay = charts_of("live", sent)["overlay"]
    overlay["data"][0]["name"] = "_draft $2$"
    words = printed_words(overlay, sent, monkeypatch)
    assert "_draft $2$" in words and "α = 0.9 |" in words


def test_the_printed_surface_has_the_regions_marks(monkeypatch):
    sent = workspace(view={"analysis": "map"})
    surface = next(each for each in charts_of("analysis", sent).values() if "flat" in each)
    with using_audience(audience_for_tag("pt-BR")):
        words = printed_words(surface, sent, monkeypatch)
    assert re.search(r"\d,\d", words) and not re.search(r"\d\.\d", words)
