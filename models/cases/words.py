"""The words that case files use, in English, Portuguese and Spanish."""

import re
import unicodedata


def plain(text: str) -> str:
    """Lower-case words with no accents or marks."""
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


class Words:
    """Alternatives, as a regular expression that must match whole words of a header."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(rf"\b(?:{pattern})\b")

    def within(self, text: str) -> bool:
        parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
        return bool(self._pattern.search(plain(parted)) or self._pattern.search(plain(text)))

    def are(self, text: str) -> bool:
        return bool(self._pattern.fullmatch(plain(text)))


WEEK = Words(r"\w*weeks?\w*|semanas?\w*|sem|s ?e|ew|mw|wk|semepi")
MONTH = Words(r"months?|mes|meses")
YEAR = Words(r"\w*years?|yr|anos?|anio|anho")
DAY = Words(r"day|dia")
DATE = Words(r"\w*dates?|data|fecha|dt|day|dia|time|period|periodo|onset")
END = Words(r"end|ending|ended|fim|fin|final|hasta|until")
BOOKKEEPING = Words(r"vers\w+|updated?|atualiza\w+|actualiza\w+|extract\w*|birth|nasc\w*|nacim\w*")

CASES = Words(
    r"cases?|casos?|dengue|counts?|cantidad|quantidade|notifica\w+|confirm\w+|infections|frequencia"
)
COUNTED = Words(r"cases?|casos?|counts?|total|weekly|semanal|monthly|this|last|previous|current")
ONLY_CASES = Words(
    r"(?:(?:total|new|no|n|number|numero|num|cantidad|dengue|daily|weekly|reported|of|de) )*"
    r"(?:cases|casos)(?: (?:de )?dengue)?"
)
CUMULATIVE = Words(r"cumul\w*|cum|ac?cum\w*|ytd|to date|running")
IDENTIFIER = Words(r"id|code|codigo|cod|geocod\w*|ibge|ubigeo|uuid|index|unnamed")
NOT_CASES = Words(
    r"deaths?|obitos?|mortes?|muertes?|defunciones|fallecidos|fatal\w*|cfr|rate|taxa|tasa|inciden\w+|"
    r"per \d+\w*|percent\w*|pop|popula\w+|poblacion|temp|temperatur\w+|rain|rainfall|precip\w*|"
    r"chuva|lluvia|h?umid\w*|min|max|age|idade|edad|lat|latitude?|lon|longitud\w*"
)

DISEASE = Words(
    r"diseases?|doencas?|enfermedad\w*|agravo|eventos?|diagnos\w+|pathogen|indica[td]or|variable|measure|metric"
)
PLACE = Words(
    r"country|pais|state|estado|uf|provinc\w+|region|regiao|reg|district|distrito|departa?ment\w*|"
    r"city|cidade|ciudad|munici\w+|county|place|location|local\w*|area|adm|comuna|canton"
)
RESOLUTION = Words(
    r"day|daily|week|weekly|month|monthly|year|yearly|annual|semanal?|mensa?l|mensual|mes|ano|anual"
)
TOTAL = Words(
    r"(?:sub ?|grand )?tota(?:l|ls|is|les)(?: .*)?|.* (?:sub ?)?total|sum|soma|suma|na[ct]ional|"
    r"all(?: \w+[^t]s)?|tod[oa]s(?: l?[oa]s .*)?|ambos(?: sexos)?|both(?: sexes)?"
)

MISSING = frozenset(
    {"", "na", "n a", "nan", "null", "none", "nd", "n d", "s d", "sd", "s i", "missing"}
)

_MONTHS = (
    "january janeiro enero", "february fevereiro febrero", "march marco marzo", "april abril",
    "may maio mayo", "june junho junio", "july julho julio", "august agosto",
    "september setembro septiembre setiembre sept", "october outubro octubre",
    "november novembro noviembre", "december dezembro diciembre",
)  # fmt: skip
MONTH_NUMBERS = {
    spelling: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
