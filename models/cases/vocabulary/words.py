"""Keywords by which the headers of case files are recognised, in many languages.

If none matches, the user names the column.
"""

import re
import unicodedata

_COMBINING_ACCENT_PATTERN = re.compile("[\u0300-\u036f]")
# Unlike Latin accents, the combining marks here are vowels and tones that tell one Thai or Hindi
# word from another, so they count as letters.
_WORD_PATTERN = re.compile(
    r"(?:[^\W_]|[\u0900-\u0963\u0981-\u0e4e\u0e81-\u0ecd\u1000-\u103e\u1780-\u17d3])+"
)


def normalise_text(text: str) -> str:
    """Return the text as lower-case words with no accents or punctuation."""
    if not text.isascii():
        bare = _COMBINING_ACCENT_PATTERN.sub("", unicodedata.normalize("NFKD", text))
        text = unicodedata.normalize("NFC", bare)
    return " ".join(_WORD_PATTERN.findall(text.casefold()))


class Keywords:
    """A set of keywords, given as a regular expression that must match whole words of a header.

    `unspaced` is a second expression for scripts that put no space between words, and matches
    anywhere.
    """

    def __init__(self, pattern: str, unspaced: str = "") -> None:
        whole_words = rf"\b(?:{pattern})\b"
        self._pattern = re.compile(f"{whole_words}|{unspaced}" if unspaced else whole_words)

    def found_in(self, text: str) -> bool:
        """Return whether one of the keywords occurs in the text, even as a part of camelCase."""
        parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
        after_initials = re.sub(r"(?<=[A-Z])(?=[A-Z][a-z])", " ", parted)
        return any(
            self._pattern.search(normalise_text(each)) for each in {parted, after_initials, text}
        )

    def matches_whole_text(self, text: str) -> bool:
        """Return whether the whole text is one of the keywords, ignoring case and accents."""
        return bool(self._pattern.fullmatch(normalise_text(text)))


WEEK_KEYWORDS = Keywords(
    r"\w*weeks?\w*|semanas?\w*|semaines?|sem|s ?e|ew|mw|wk|semepi|minggu|tuan|linggo",
    "[週周주]|สัปดาห์",
)
MONTH_KEYWORDS = Keywords(r"months?|mes|meses|mois|bulan|thang|buwan", "[月월]|เดือน")
YEAR_KEYWORDS = Keywords(r"\w*years?|yr|anos?|anio|anho|annee|tahun|nam|taon", "[年년]|^ปี")
DAY_KEYWORDS = Keywords(r"day|dia|jour|tanggal|ngay|日")
DATE_KEYWORDS = Keywords(
    r"\w*dates?|data|fecha|fec|dt|day|dia|time|period\w*|onset|tanggal|tgl|tarikh|ngay", "日|วันที่"
)
PERIOD_START_KEYWORDS = Keywords(
    r"start\w*|first|begin\w*|commenc\w+|inicio|inicial|ini|desde|from|debut|awal|^de$"
)
PERIOD_END_KEYWORDS = Keywords(
    r"end|ending|ended|enddate|last|ultim[oa]|fim|fin|final|termino|hasta|until|akhir|^to$|^ate$"
)
ISO_WEEK_KEYWORDS = Keywords(r"iso|isoweek\w*|iso ?8601")
EPI_WEEK_KEYWORDS = Keywords(r"epidem\w*|epi ?week\w*|mmwr|cdc")
# These words imply weeks from Sunday. "Epi week" does not, as WHO and others also use it for ISO
# weeks.
SUNDAY_WEEK_KEYWORDS = Keywords(r"semanas? epi\w*|mmwr|cdc")
ONSET_KEYWORDS = Keywords(
    r"\w*onset\w*|sin ?pri|sem ?pri|\w*sintomas?|\w*symptoms?|"
    r"ini ?sin|fis|inicio|sakit|reference date",
    "發病|发病|発症",
)
# These mark dates that are not of the illness, such as of a birth or of the file's last update.
BIRTH_OR_UPDATE_DATE_KEYWORDS = Keywords(
    r"vers\w+|\w*updated?|created|modified|atualiza\w+|actualiza\w+|extra(?:ct\w*|cao|ccion)|"
    r"birth\w*|dob|nasc\w*|nacim\w*|lahir",
    "出生",
)
REPORT_DATE_KEYWORDS = Keywords(
    r"digita\w*|report\w*|entry|entered|receiv\w*|regist\w+|notif\w*|fecha not|fec not|ingreso "
    r"(?:al )?sistema|captura|carga|lapor\w*|bao cao",
    "通報|报告|報告|รายงาน",
)
# The date of data entry is preferred to that of notification, which may be weeks before the case
# shows in an export.
DATA_ENTRY_DATE_KEYWORDS = Keywords(r"digita\w*|entry|entered|regist\w+|captura|carga|sistema")
EXPORT_DATE_KEYWORDS = Keywords(r"export\w*|extra(?:ct\w*|cao|ccion)|snapshot|vers\w+|as of|corte")
QUARTER_KEYWORDS = Keywords(
    r"quarters?|qtr|trimestres?|trim|semestres?|triwulan|kuartal", "季|ไตรมาส"
)
QUARTER_OR_HALF_YEAR_VALUE_KEYWORDS = Keywords(
    r"(?:\d{4} ?)?(?:[qt] ?[1-4]|(?:[1-4]\w{0,2}|i{1,3}|iv) (?:quarter|qtr|trim\w*|semestre)|"
    r"(?:quarter|qtr|trim\w*|semestre|triwulan) (?:[1-4]|i{1,3}|iv))(?: (?:de )?\d{4})?"
)
UNKNOWN_DATE_KEYWORDS = Keywords(
    r"(?:ign\w* )?(?:em )?branco.*|ign\w*|blank|unknown|undated|desconocid[oa]s?|sin (?:dato|fecha|"
    r"semana)s?|sem (?:data|informacao)|not (?:stated|specified|reported)"
)

CASE_KEYWORDS = Keywords(
    r"cases?|casos?|cas|kasus|kes|penderita|dengue|dbd|counts?|cantidad|quantidade|"
    r"notifica(?:coes|ciones|tions|d[oa]s)|confirm\w+|infections|frequencia",
    "病例|例數|例数|ผู้ป่วย",
)
# These show that a header such as "cases this week" is of a count, and not of a time.
COUNT_NOT_TIME_KEYWORDS = Keywords(
    r"cases?|casos?|counts?|total|weekly|semanal|monthly|this|last|previous|current"
)
# This leaves out "case no", "confirmed" and "dengue virus", which may head a column of codes.
UNAMBIGUOUS_COUNT_KEYWORDS = Keywords(
    r"cases|casos|kasus|total|counts?|cantidad|quantidade|frequencia", "例數|例数"
)
PLURAL_CASE_KEYWORDS = Keywords(r"cases|casos|jumlah kasus", "例數|例数")
PLAIN_CASE_COUNT_HEADER_KEYWORDS = Keywords(
    r"(?:(?:total|new|no|n|number|numero|num|nombre|cantidad|jumlah|dengue|disease|daily|weekly|"
    r"reported|of|de) )*(?:cases|casos|kasus|(?<= )cas)(?: (?:de )?(?:dengue|dbd))?|so ca(?: mac)?"
)
# In Portuguese, the "no" of "no acumulado do ano" means "in the", and is not a negation.
CUMULATIVE_KEYWORDS = Keywords(
    r"(?<!\bnon )(?<!\bnot )(?<!\bnao )(?<!\bno )(?:cumul\w*|cum|ac?cum\w*|kumulatif)|"
    r"no acumulado d[eo]|ytd|to date|so far|running|a la fecha|hasta la (?:fecha|semana)|"
    r"ate a (?:data|semana)",
    "累[計计]",
)
MOVING_TOTAL_KEYWORDS = Keywords(
    r"rolling|moving|mov[ei]l|moveis|moviles|(?:last|past|previous|ultim[oa]s) "
    r"(?:\d+|two|three|four|cuatro|quatro) (?:days|weeks|dias|semanas)|"
    r"(?:[2-9]|\d\d|two|three|four) ?(?:day|week|wk) (?:totals?|sum|average|avg|mean)|"
    r"(?:total|suma?|soma|cas[eo]s) (?:de )?"
    r"(?:(?:[2-9]|1\d) ?(?:weeks|semanas|w)|(?:14|2[18]) ?(?:days|dias|d))"
)
ID_OR_CODE_KEYWORDS = Keywords(
    r"^(?:co|cd|sg) \w+|"
    r"id|code|codigo|cod|kode|geocod\w*|ibge|ubigeo|uuid|index|unnamed|tp|cs|classi\w*|tipo|type|"
    r"serotype|sorotipo|serotipo|zip|cep|postal|postcode|dni|cpf|cns|nik",
    "代碼|代码|編號|编号",
)
CASE_STATUS_KEYWORDS = Keywords(
    r"e?status|estado (?:del )?caso|situa[ct]\w+|condici?\w+|clasifica\w+|classifica\w+|"
    r"definition|definicion|criteri\w+|result\w*|outcome|evolu\w+|dictamen|categor\w+"
)
FLAG_OR_REMARK_KEYWORDS = Keywords(
    r"flags?|bandera|marca|remarks?|notes?|notas?|obs|observa\w+|status|keterangan"
)
NO_CASES_KEYWORDS = Keywords(r"no (?:reported )?cases|nil|none|zero|sin casos|sem casos|nenhum")
NOT_REPORTED_KEYWORDS = Keywords(
    r"u|n|nn|nr|np|nc|na|n a|nd|n d|s d|missing|unavailable|not (?:reported|available|received|"
    r"(?:nationally )?notifiable|reportable)|no (?:data|report\w*|notific\w+|informad[oa])|"
    r"sin (?:datos?|informacion|reporte|notificar)|sem (?:dados?|informacao|notificacao)|"
    r"nao (?:informado|notificado)"
)
DATA_SOURCE_KEYWORDS = Keywords(r"sources?(?: ?id)?|fuente|fonte|sumber|uuid|dataset")
POPULATION_KEYWORDS = Keywords(
    r"(?:total |estimated |mid ?year )?(?:pop|popula(?:tion|cao)|poblacion|habitantes|inhabitants|"
    r"(?:jumlah )?penduduk|dan so)(?: (?:total|size|at risk|estima\w+|residente|\d{4}))*",
    "人口[數数]?|ประชากร",
)
# These describe one person, so a file with such columns may have a row for each case.
PERSONAL_ATTRIBUTE_KEYWORDS = Keywords(
    r"age|idade|edad|umur|usia|tuoi|sex|sexo|sexe|gender|genero|kelamin|birth\w*|dob|nasc\w*|nacim\w*|"
    r"patients?|pacien\w+|pasien",
    "年齡|年龄|性別|性别|อายุ|เพศ",
)
# These describe many people, as in "mean age".
SUMMARY_STATISTIC_KEYWORDS = Keywords(
    r"mean|median[ao]?|average|avg|medi[ao]|promedio|percent\w*|pct|perc|prop\w*|ratio"
)
NAME_OR_PERSONAL_ID_KEYWORDS = Keywords(
    r"\w*names?|nomes?|nombres?|apellidos?|nama|nom|nm|ho (?:va )?ten|id|dni|cpf|cns|nik|phone|"
    r"tel\w*|e ?mail",
    "姓名|ชื่อ",
)
# These identify a person even beside a word for a place.
PATIENT_OR_ADDRESS_KEYWORDS = Keywords(
    r"patients?|pacien\w+|pasien|mother|mae|madre|address|endereco|direccion|alamat|logrado\w*|street",
    "姓名|地址",
)
NON_CASE_QUANTITY_KEYWORDS = Keywords(
    r"deaths?|obitos?|mortes?|muertes?|defunciones|fallecidos|meninggal|fatal\w*|cfr|rate|taxa|tasa|"
    r"inciden\w+|per \d+\w*|percent\w*|pct|perc|porcent\w*|prop|proportion|"
    r"pop|popula\w+|poblacion|temp|temperatur\w+|rain|rainfall|"
    r"precip\w*|chuva|lluvia|h?umid\w*|min|max|age|idade|edad|umur|usia|tuoi|lat|latitude?|lon|"
    r"long|lng|longitud\w*|coord\w*|"
    r"x|^y|y$",  # between other words, "y" is Spanish for "and"
    "死亡|年齡|年龄|[經緯经纬]度|座標|坐标|中心[點点]|อายุ",
)

DISEASE_OR_INDICATOR_KEYWORDS = Keywords(
    r"diseases?|doencas?|enfermedad\w*|agravo|eventos?|diagnos\w+|pathogen|indica[td]or|variable|"
    r"measure|metric|penyakit|data ?(?:name|element)",
    "病名",
)
PLACE_KEYWORDS = Keywords(
    r"country|pais|state|estado|uf|provin[cs]\w+|region|regiao|regional|reg|district|distrito|departa?ment\w*|"
    r"city|cidade|ciudad|munici\w+|mn resi|county|town(?:ship)?|place|location|local\w*|area|adm|"
    r"comuna|canton|kota|kabupaten|kecamatan|tinh|org\w* ?unit\w*",
    "縣市|县市|鄉鎮|地區|地区|จังหวัด",
)
RESIDENCE_KEYWORDS = Keywords(r"resi|resid\w+", "居住")
REGION_KEYWORDS = Keywords(r"\w*regi(?:on|ao|oes)\w*|provin[cs]\w+|departa?ment\w*|state|estado")
TOWN_KEYWORDS = Keywords(r"mn|munici\w+|city|cidade|ciudad|town\w*|comuna", "鄉鎮")
TIME_RESOLUTION_KEYWORDS = Keywords(
    r"day|daily|week|weekly|month|monthly|year|yearly|annual|semanal?|mensa?l|mensual|mes|ano|anual"
)
TOTAL_KEYWORDS = Keywords(
    r"(?:sub ?|grand )?tota(?:l|ls|is|les)(?: .*)?|.* (?:sub ?)?total|sum|soma|suma|na[ct]ional|"
    r"all(?: \w+[^t]s)?|tod[oa]s(?: l?[oa]s .*)?|ambos(?: sexos)?|both(?: sexes)?|jumlah|"
    r"tong(?: cong)?|[總总合][計计]|รวม"
)

MISSING_VALUE_TEXTS = frozenset(
    {"", "na", "n a", "nan", "null", "none", "nd", "n d", "s d", "sd", "s i", "missing"}
)
