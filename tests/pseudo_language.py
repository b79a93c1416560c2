"""Finding English in text that was shown in the pseudo-language, where every word has accents."""

import re

from models import MODELS
from models.cases.places import BUILT_IN_PLACE_DISPLAY_NAMES
from models.core.measures import MEASURES
from models.core.notation import GREEK_LETTERS
from models.language.catalogues import LANGUAGES, native_language_name
from models.outlook.example import example_counts_by_place
from models.runs.schemes import FRACTIONAL_OPERATOR_LABELS, SOLVER_METHOD_LABELS
from tests.regions import texts

_NAMES = (
    "FracDengue Mittag-Leffler AICc PDF CSV PNG SVG LaTeX doi exp cos sqrt",
    "strength peak curve",  # in the season's formula
    *GREEK_LETTERS,
    *FRACTIONAL_OPERATOR_LABELS.values(),
    *(model.paper.authors.replace(" and ", " ") for model in MODELS.values()),
    *(measure.source for measure in MEASURES.values()),
    SOLVER_METHOD_LABELS["pece"],
    *map(native_language_name, LANGUAGES),
    *example_counts_by_place().regions,
    *set(example_counts_by_place().names) - BUILT_IN_PLACE_DISPLAY_NAMES.keys(),
)
_KEPT_WORDS = set(re.findall("[A-Za-z]+", " ".join(_NAMES)))
_PAPERS = [model.paper.title for model in MODELS.values()]


def document_texts(page):
    page = re.sub(r"<style>.*?</style>|<pre>.*?</pre>", "", page, flags=re.DOTALL)
    return [*re.findall(r'(?:aria-label|alt|title)="([^"]*)"', page), *texts(page)]


def english_in(shown, own_words=""):
    """Return each text's plain words that are no names, and none of the user's own."""
    kept, found = _KEPT_WORDS | set(re.findall("[A-Za-z]+", own_words)), set()
    for text in shown:
        # Without Plotly's formats, and the two counters as a model's text names them.
        rest = re.sub(r"%\{[^}]*\}|(cases|deaths) =", " ", " ".join(text.split()))
        for paper in _PAPERS:
            rest = rest.replace(paper, " ")
        words = re.findall(r"(?<![^\W\d_])[A-Za-z]{2,}(?![^\W\d_])", re.sub(r"\w*_\w+", " ", rest))
        if plain := sorted(set(words) - kept - {"Ah", "ms", "Re"}):
            found.add(f"{plain} in {rest[:80]}")
    return found
