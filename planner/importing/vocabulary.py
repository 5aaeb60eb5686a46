"""The words by which columns and rows are recognised."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache

from planner.tables.cells import Cell, is_missing, text_of
from planner.text.parsing import date_readings, read_number


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace(" ", "|"), re.IGNORECASE)


_WHO = "(?:record subject subj participant patient pat pt person proband paciente case)"
_THING = (
    "(?:sample specimen animal mouse rat plant plot unit item part batch run trial obs "
    "observation replicate rep pair row index serial study well tube donor student)"
)
# Each role's patterns are in order of trust, and match a name with its punctuation removed.
_NAMES = {
    "group": (
        _words("group arm gruppe groupe grupo gruppo groep"),
        _words(
            "(?:study treatment trial randomi[sz]ed)?(?:group arm grp)(?:name label code id no)? "
            "treatment treat trt tx condition allocation randomi[sz]ation intervention cohort "
            "behandlung traitement tratamiento"
        ),
    ),
    "value": (
        _words("value wert valeur valor valore waarde"),
        _words("values val outcome result response measurement measure reading messwert"),
    ),
    "id": (
        _words("id"),
        _words(f"{_WHO}(?:id no nr number num code)? usubjid pid studyid pairid pair identifier"),
        _words(f"{_THING}(?:id no nr number num code)? no nr num name"),
    ),
    "date": (
        _words("date datum fecha"),
        _words("(?:visit measurement sample collection)date date(?:measured collected) datetime"),
    ),
    "baseline": (_words("baseline"), _words("baselinevalue base pre before")),
    "stratum": (_words("stratum strata"),),
    "note": (_words("notes? comments? remarks? bemerkung(?:en)? kommentar"),),
}
USUAL_ANSWERS = ({"yes": 1.0, "no": 0.0}, {"true": 1.0, "false": 0.0}, {"y": 1.0, "n": 0.0})
# Yes and no in other languages. In an outcome they only confirm what the codes 1 and 0 mean.
CONFIRMING: dict[float, set[str]] = {
    1: {"ja", "oui", "si", "sí", "sì", "sim", "tak", "да", "kyllä"},
    0: {"nein", "nee", "nej", "nei", "non", "não", "nie", "нет", "ei"},
}
SURE_ID = 1  # ranks up to this are ids even if they repeat
_ANY_ID = re.compile(r"(?:^|[\s_.-])(?i:id)$|^(?i:id)[\s_.-]|[a-z]I[Dd]$|^#$|^N[°º]$")

_SUBJECTS = _words(f"(?:{_WHO} pair animal mouse rat donor student)(?![a-z])")
_CREATURE = (
    "animal mouse mice rat pig piglet sow cow calf sheep dog rabbit monkey fish zebrafish bird hen "
    "fly worm larva embryo pup dam mother donor student volunteer individual plant tree seedling "
    "tier maus ratte fisch pflanze spender souris poisson plante sujet rat[oó]n rata planta sujeto "
    "topo ratto soggetto paziente camundongo dier muis мышь крыса животное 小鼠 マウス"
)
_CONTAINER = (
    "litter brood clutch nest hive family household cluster cage pen tank aquarium vial pot plot "
    "sample specimen biopsy slice slide coverslip organoid dish flask plate culture eartag "
    "bio[a-z]*rep[a-z]* wurf käfig becken schale platte topf probe portée bo[iî]te [ée]chantillon "
    "camada jaula placa muestra gabbia nidiata kooi"
)
_UNIT_OF_STUDY = _words(
    f"(?:petri culture home source id no nr)?(?:{_WHO} {_CREATURE} {_CONTAINER})"
    "(?:id no nr n number nummer num code tag name label)?"
)
_REPLICATE = _words(
    "(?:tech[a-z]* bio[a-z]*)?(?:rep replicat[a-z]* repeat well run reading)(?:no)?"
)
_COUNT = _words(
    "n counts? freq frequency cases patients subjects (?:n no num number)(?:of)?(?:cases patients "
    "subjects) anzahl häufigkeit effectif frecuencia"
)
# What an allocation list or SPSS adds to a table, and nobody has measured.
_BOOKKEEPING = _words(
    "(?:block? bloque)(?:size length grö(?:ß ss)e länge id no nr number)? seq(?:uence)? filter "
    "envelope (?:envelope kit pack rand[a-z]*)(?:id no nr number nummer)"
)
_NO_ANSWER = re.compile(
    r"not? (?:answer|applic|asked|avail|done|known|record|respon|stated)|n.t know|not know|refus"
    r"|declin|missing|unknown|skipped|^n/?a$|keine angabe|wei[sß]+ nicht|no sabe|ne sait pas"
    r"|sans r[ée]ponse|no contesta|sin respuesta|non risponde|geen antwoord|unbekannt|нет ответа",
    re.IGNORECASE,
)
_MOMENT = re.compile(
    r"(?<![a-z])(?:before|after|pre|post|baseline|follow.?up|initial|final|left|right|vorher|nachher|avant"
    r"|vor|nach|apr[eè]s|antes|despu[eé]s|prima|dopo|f[öø]re?|efter|^\d+ ?(?:h|hrs?|min|d|wk)$"
    r"|(?:[tv]|time|day|week|wk|month|visite?|tag|woche|jour|semaine|d[ií]a|semana)[ _]?\d+)"
    r"(?:test|op)?(?![a-z])",
    re.IGNORECASE,
)
_OCCASION = re.compile(
    r"(?<![a-z])(?:visite?|visita|event|time(?:.?point)?|zeitpunkt|week|day|period|phase|session|occasion"
    r"|month|woche|monat|besuch|jour|semaine|d[ií]a|semana"
    r"|analyte?|param(?:eter|cd)?|assay|test|variable|gene|target|(?:bio)?marker)"
    r"(?:num)?(?![a-z])",
    re.IGNORECASE,
)
_QUALITY = re.compile(r"(?<![a-z])(?:flag|qc|valid|exclu[a-z]*|outlier)(?![a-z])", re.IGNORECASE)

# A summary in another language is known by its place and its numbers.
_STRONG = (
    "(?:grand|sub|overall|group)? ?(?:totals?|sums?|means?|averages?|avg|median|variance|count"
    r"|st(?:andar)?d?[. ]{0,2}(?:dev(?:iation)?|err(?:or)?)|s\.d|sem|minimum|maximum|9\d ?% ci"
    "|summe|gesamt|mittelwert|standardabweichung|anzahl|moyenne|somme|[ée]cart.type|promedio"
    "|suma|totale|totaal|gemiddelde|合計|平均|合计|итого|среднее)"
)
_WEAK = r"n|sd|se|std|var|min|max|range|cv|iqr|q\d|ci|all|overall|m[eé]dia|p|p.value|t.?test"
_AFTER = r"\.?(?:\s*[:=(±].*|\s+(?:of|for|group|arm)\b.*|\s+\S+)?"
_SUMMARIES = (
    re.compile(rf"(?:\S+ )?{_STRONG}{_AFTER}", re.IGNORECASE),
    re.compile(rf"(?:{_WEAK})\.?(?:\s*[:=(].*)?", re.IGNORECASE),
)
_NOTE = re.compile(
    r"(?:notes?|source|comments?|exported|generated|printed|created|end|n\.?b|anmerkung|quelle)\b"
    r"|[*†‡#]+\s|[*†‡]+[^\W\d]|// ?\w|[^\W\d][^:=]*(?::|=)\s*\S|\(?\d+ (?:rows?|records?)\b",
    re.IGNORECASE,
)
_UNKNOWN = r"#[A-Z/0]+[!?]|#N/A|Err:\d+|\?+$|(?i:unk|unknown)$"
_INSTEAD = re.compile(rf"{_UNKNOWN}|[<>≤≥=]|[-–—?*]+$|(?i:n\.?d\.?|blq|bql|lod|[-+]?inf)$")
_AMOUNT = r"(?:[kmµμunpcdf]?(?:g|m[2²3³]?|s|[lL]|mol|M|Eq|I?U|Pa|Hz|V|W|J|cal)|10\^?\d+|cells)"
_UNIT = re.compile(
    r"%|[$€£]|USD|EUR|GBP|°[CF]|(?i:celsius|fahrenheit|pounds?|stones?|(?:kilo|milli)?(?:gram|met[er]{2})s?)"
    r"|mm ?Hg|bar|psi|min(?:ute)?s?|sec(?:ond)?s?|h(?:ou)?rs?|h|units?"
    rf"|years?|months?|weeks?|days?|lbs?|oz|in|inch(?:es)?|ft|bpm|ppm|{_AMOUNT}(?:/[\w.²³]{{1,6}})*"
)
_UNITS = re.compile(r"(?i)(?<![a-z])(?:unit[éà]?s?|uom|einheit(?:en)?|unidade?s?)(?![a-z])")
_PER = re.compile(r"[^\W\d_]{2,6}/[^\W\d_]{1,3}")
_LIMIT = re.compile(r"(?:[<>]=?|[≤≥]) ?[^\W\d_]{0,5}")
_RULE = re.compile(r"[-=_:+| ]{3,}|```\w*")


class Content(Enum):
    """What a cell holds."""

    BLANK = auto()
    NUMBER = auto()
    MISSING = auto()
    INSTEAD = auto()  # what people write instead of a value: <0.5, UNK, #DIV/0!
    DATE = auto()
    WORD = auto()


@lru_cache(maxsize=4096)
def content_of(cell: Cell) -> Content:
    if not isinstance(cell, str):
        return Content.NUMBER
    text = text_of(cell)
    if is_missing(text):
        return Content.MISSING if text else Content.BLANK
    if read_number(text):
        return Content.NUMBER
    if _INSTEAD.match(text):
        return Content.INSTEAD
    return Content.DATE if date_readings(text) else Content.WORD


def _bare(name: str) -> str:
    """Return a column's name without its punctuation, and without a unit in brackets."""
    return re.sub(r"\(.*|\[.*|[\W_]", "", name[:200])


@lru_cache(maxsize=4096)
def rank(name: str, role: str) -> int | None:
    """Return how surely a column's name gives it this role: 0 is surest, None not at all."""
    bare, patterns = _bare(name), _NAMES.get(role, ())
    found = next((n for n, pattern in enumerate(patterns) if pattern.fullmatch(bare)), None)
    if found is None and role == "id" and _ANY_ID.search(name) and rank(name, "group") is None:
        return len(_NAMES[role])
    return found


def names_a_role(name: str) -> bool:
    return any(rank(name, role) is not None for role in ("group", "value", "id", "date", "note"))


def surely_summary(text: str) -> bool:
    """Whether this labels a row as a total, a mean or the like."""
    return len(text) < 60 and _SUMMARIES[0].fullmatch(text) is not None


def maybe_summary(text: str) -> bool:
    """Whether this labels a summary, or is a word such as N or Max that may be somebody's name."""
    return len(text) < 60 and any(pattern.fullmatch(text) for pattern in _SUMMARIES)


def is_remark(text: str, words: int = 3) -> bool:
    """Whether this reads as a footnote and not as an attempt at a value."""
    text = text[:200]
    if _NOTE.match(text) or is_rule(text):
        return True
    return content_of(text) is Content.WORD and len(re.findall(r"[^\W\d]{2,}", text)) >= words


def names_subjects(name: str) -> bool:
    return _SUBJECTS.match(name) is not None


def names_a_unit_of_study(name: str) -> bool:
    """Whether a column of this name tells which subject, or which litter or dish, a row is from."""
    return _bare(name).lower() == "id" or _UNIT_OF_STUDY.fullmatch(_bare(name)) is not None


def names_replicates(name: str) -> bool:
    return _REPLICATE.fullmatch(_bare(name)) is not None


def names_counts(name: str) -> bool:
    return _COUNT.fullmatch(_bare(name)) is not None


def names_bookkeeping(name: str) -> bool:
    return _BOOKKEEPING.fullmatch(_bare(name)) is not None


def means_no_answer(label: str) -> bool:
    """Whether a value label, such as Refused, says that there is no measurement."""
    return _NO_ANSWER.search(label[:200]) is not None


def _spaced(name: str) -> str:
    """Return BPBefore as “BP Before”."""
    return re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name[:200])


def names_a_moment(name: str) -> bool:
    """Whether this is a word such as before, week 12 or left: one of a subject's two."""
    return _MOMENT.search(_spaced(name)) is not None


def names_an_occasion(name: str) -> bool:
    """Whether a column of this name tells when or what was measured, or how well."""
    return _OCCASION.search(_spaced(name)) is not None or names_a_quality_flag(name)


def names_a_quality_flag(name: str) -> bool:
    return _QUALITY.search(_spaced(name)) is not None


def names_units(name: str) -> bool:
    return _UNITS.search(_spaced(name)) is not None


def is_unit(text: str) -> bool:
    text = text[:40]
    return any(map(_UNIT.fullmatch, (text, text.lower()) if _PER.fullmatch(text) else (text,)))


def may_be_unit(text: str) -> bool:
    """Whether this is a known unit, or one short word per another in any script."""
    return is_unit(text) or _PER.fullmatch(text) is not None


def names_no_arm(text: str) -> bool:
    """Whether this stands for an arm that is not known. A dash may well be an arm, beside +."""
    return is_missing(text) or re.fullmatch(_UNKNOWN, text) is not None


def is_limit_flag(text: str) -> bool:
    """Whether this is a sign such as < or <LOD, which makes the value beside it a limit."""
    return _LIMIT.fullmatch(text) is not None


def are_units(texts: Iterable[str]) -> bool:
    """Whether these cells are a row of units, in which a dash stands for none."""
    named = [text for text in texts if text not in ("", "-", "–")]
    return bool(named) and all(
        is_unit(text) or text[0] + text[-1] in ("()", "[]") for text in named
    )


def is_rule(text: str) -> bool:
    """Whether this is a line drawn across a table in plain text."""
    return _RULE.fullmatch(text) is not None
