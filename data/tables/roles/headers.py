"""What a column's header says that it holds."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from ...series import ABUNDANCE_KINDS, Fleet
from ...units import TONNES, Unit, is_mass_word, split_unit, unit_words
from ...words import TOTALS, vocabulary, words_of

UNKNOWN = "unknown"  # may be data under a free name, as in JABBA's files
OTHER = "other"  # known not to be data that stockfit uses
OWN_TIME = "own-time"  # the times of one series, which `name` gives
ERROR_ROLES = ("cv", "se", "log-se")

_YEARS = vocabulary(
    "year years yr yy fy fyear fishyear tsyear ano anos anio anno annee jahr jaar ar год 年 年度"
)
_DATES = vocabulary("date fecha datum")
_TIMES = _YEARS | _DATES | vocabulary("time season temporada saison yearclass")
TIME_WORDS = _TIMES | {"timing"}
_TIME_QUALIFIERS = vocabulary(
    "fishing fishery fish calendar financial decimal survey sampling sample cruise catch landing class brood "
    "quota of de pesca per yyyy mm dd"
)
_LABELS = {
    "stock": vocabulary("stock stockid stock_id stock_name stock_code fishstock fish_stock"),
    "species": vocabulary("species especie"),
    "fleet": vocabulary("fleet fleet_name fleet_id gear sector flota"),
    "series": vocabulary("series series_name variable index_name survey_name survey_series"),
    "kind": vocabulary("kind type"),
    "value": vocabulary("value obs observation valor"),
    "unit": vocabulary("unit units unidad"),
    "month": vocabulary("month mes mois monat"),
    "day": vocabulary("day dia jour"),
    "quarter": vocabulary("quarter qtr trimestre"),
}
LANDINGS = vocabulary("landing landings desembarque desembarques desembarcos debarquements anlandungen")
DISCARDS = vocabulary("discard discards descarte descartes bycatch unreported unallocated")
_CATCH = LANDINGS | vocabulary(
    "catch catches removals harvest yield captura capturas capture captures prises fang fangst fangmenge "
    "vangst afli tcbest улов вылов 漁獲量"
)
INDEX_WORDS = vocabulary("index indices indice idx cpue lpue cpua survey surveys abundance abundancia")
_QUOTAS = vocabulary("tac tacs tacc quota quotas cuota allowable allowed permisible acl limit limits")
_CLIMATE = vocabulary("sst nino enso oni soi nao pdo amo temperature temp anomaly salinity upwelling")
# In order of precedence: a "catch limit" is a TAC, and a "recruitment index" is not abundance.
_KIND_WORDS = {
    "tac": _QUOTAS,
    "covariate": _CLIMATE,
    "recruits": vocabulary("recruits recruit recruitment reclutas reclutamiento"),
    "index": INDEX_WORDS,
    "effort": vocabulary("effort esfuerzo aufwand"),
    "catch": _CATCH,
    "spawners": vocabulary("spawners spawner spawning ssb desovante"),
    "biomass": vocabulary("biomass biomasa biomasse"),
}
_NOT_DATA = vocabulary(
    "percent pct share proportion ratio cumulative cum predicted pred fitted fit forecast projected residual "
    "log ln msy bmsy fmsy umsy b0 target reference ref advice advised recommended price value revenue usd "
    "eur group id code name type method source note notes comment comments flag status unit units timing "
    "vuln samples vessels boats months mortality length ci lcl ucl lci uci lwr upr var variance stdevfac "
    "change virgin unfished"
)
# Last words of a column that describes a series: its bounds, or how it was sampled. Q1 to Q4 are quarters.
_ABOUT_A_SERIES = re.compile(
    r"(lower|upper|low|high|lo|hi|min|max)\d*|[lu](90|95)|[qp](0?5|025|10|25|75|90|95|975)"
    r"|n|year|date|time|month|depth|stations|tows|hauls|sets|duration"
)
_EFFORT_UNITS = vocabulary(
    "unit effort h hr hrs hour hours hora d day days dia tow tows haul hook hooks trip km km2 nm nm2 nmi "
    "ha m2 set pot potlift lift trap vessel boat"
)
_PER_YEAR = re.compile(r" (per (year|yr|y|a|annum|ano)|(year|yr|y) 1)\b")
VERSIONS = TOTALS | vocabulary(
    "reported recorded estimated estimate est official nominal corrected adjusted revised reconstructed raw "
    "old new original final smoothed observed obs actual alt alternative base scenario mean average median "
    "assumed model ices fao ram wg annual v run version best live whole round gutted dressed weight"
)
_ERRORS = {"cv": "cv", "cvs": "cv", "logse": "log-se", "logsd": "log-se", "sdlog": "log-se"} | dict.fromkeys(
    vocabulary("se sd stderr stdev"), "se"
)
_SPELLED_ERRORS = (
    (re.compile(r"\b(c v|coefficient of variation)\b"), "cv"),
    (re.compile(r"\b(s e|(standard|std) (error|err|deviation|dev))\b"), "se"),
    (re.compile(r"\b((log|ln)( scale)? s[ed]|s[ed]( of)? (log|ln)( scale)?)\b"), "logse"),
)
_RUN_TOGETHER = re.compile(
    r"\b(se|sd|cv|[a-z]{3,})?([cl]pue|survey|index)(se|sd|cv|(?!ing\b)[a-z]{3,}\d*)?\b"
)
FILE_WORDS = {
    "catch": vocabulary("catch catches landings captura capturas"),
    "index": vocabulary("cpue index indices survey surveys"),
    "error": vocabulary("se ses cv cvs sd stderr error errors"),
}
ROLE_WORDS = frozenset().union(*FILE_WORDS.values())


@dataclass(frozen=True)
class Meaning:
    """`role` is a kind of series, or one of time, cv, stock, fleet and the like.

    `name` is the series' name; for a cv, the name of the series that it belongs to, if the header gives one.
    """

    role: str
    name: str = ""
    unit: Unit | None = None
    fleet: Fleet = "no"
    percent: bool = False
    declared: bool = False  # by `[data] columns`, or by the file's name
    by_file: bool = False

    @property
    def is_users(self) -> bool:
        return self.declared and not self.by_file


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning:
    words = unit_words(header[:200])
    name = "_".join(words)
    if _TIMES & set(words) and set(words) <= _TIMES | _TIME_QUALIFIERS and not _is_catch_a_year(words):
        return Meaning("time", name)
    for role, names in _LABELS.items():
        if name in names:
            return Meaning(role, name)
    if name in ("ct", "bt"):  # CMSY's names
        return Meaning("catch", "catch", TONNES) if name == "ct" else Meaning("index", "index")
    return _error_meaning(words) or _series_meaning(words)


def has_word(header: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(words_of(header[:200]))


def run_together(header: str) -> Meaning:
    """For an unknown header, what it says once a word such as `survey` is cut from `surveyspring`."""
    whole, text = meaning_of(header), " ".join(words_of(header[:200]))
    parted = meaning_of(_RUN_TOGETHER.sub(lambda match: " ".join(filter(None, match.groups())), text))
    if parted.role == "index":
        return replace(parted, name=whole.name)
    return parted if parted.role in ERROR_ROLES else whole


def file_role(title: str) -> str | None:
    """What a name such as `catch`, `cpueSWO` or `bet_cpue_se` says that its file holds."""
    words = [word.rstrip("0123456789") for word in words_of(title) if not word.isdecimal()]
    if words and FILE_WORDS["error"] & {words[0], words[-1]}:
        return "error"
    roles = [role for role in ("catch", "index") if FILE_WORDS[role] & set(words)]
    # `catch_limits` and `enso_index` have the word, but not the meaning.
    return roles[0] if roles == [meaning_of(title).role] else None


def is_year_header(meaning: Meaning) -> bool:
    words = set(meaning.name.split("_"))
    return bool(words & _YEARS) and "decimal" not in words


def is_date_header(meaning: Meaning) -> bool:
    return bool(set(meaning.name.split("_")) & _DATES)


def _is_catch_a_year(words: list[str]) -> bool:
    return "per" in words and words[0] in _CATCH


def _error_meaning(words: list[str]) -> Meaning | None:
    text = " ".join(words)
    for pattern, short in _SPELLED_ERRORS:
        text = pattern.sub(short, text)
    parts = [word for word in text.split() if word not in ("percent", "pct")]
    subject_parts = split_unit(parts)[0]
    for end in (-1, 0):
        if subject_parts and subject_parts[end] in _ERRORS:
            marker = subject_parts[end]
            parts.pop(parts.index(marker) if end == 0 else len(parts) - 1 - parts[::-1].index(marker))
            subject = _series_meaning([word for word in parts if word != "of"])
            return Meaning(_ERRORS[marker], subject.name, percent=bool({"percent", "pct"} & set(words)))
    return None


def _series_meaning(all_words: list[str]) -> Meaning:
    words, is_rate = _without_rate(_PER_YEAR.sub("", " ".join(all_words)).split())
    words, unit = split_unit(words)
    name = "_".join(words)
    if words[:1] == ["covariate"]:
        return Meaning("covariate", "_".join(all_words[1:]) or "covariate")
    if _NOT_DATA & set(words) or (words and _ABOUT_A_SERIES.fullmatch(words[-1])):
        return Meaning(OTHER, name, unit)
    stems = {word.rstrip("0123456789") for word in words}
    kind = next((kind for kind, known in _KIND_WORDS.items() if stems & known), UNKNOWN)
    if words[:1] == ["index"]:
        kind = "index"
    elif stems & {"limit", "limits"} and kind == "tac" and not stems & (_CATCH | {"tac", "quota"}):
        kind = OTHER
    elif (kind == "index" and words[-1] == "effort") or (kind == "catch" and "age" in stems):
        kind = OTHER  # a survey's effort, and the catch at one age
    elif kind in ("catch", "biomass") and (is_rate or "relative" in stems):
        kind, words = "index", ["cpue" if word in _CATCH else word for word in words]
    elif kind == "catch" and "rate" in stems:
        kind, words = ("index", ["cpue"]) if name in ("catch_rate", "catch_rates") else (OTHER, words)
    elif "per" in stems and kind in ("catch", "biomass", "spawners", "recruits", "tac"):
        kind = OTHER
    meaning = Meaning(kind, _index_name(words) if kind == "index" else name, unit)
    return _with_fleet(meaning) if kind == "catch" else meaning


def _without_rate(words: list[str]) -> tuple[list[str], bool]:
    """Cut off a unit such as `kg per 100 hooks`."""
    for position, word in enumerate(words):
        following = [
            one for one in words[position + 1 :] if not one.isdecimal() and one not in ("per", "fishing")
        ]
        if (word == "per" or is_mass_word(word)) and following and following[0] in _EFFORT_UNITS:
            return words[:position], True
    return words, False


def _index_name(words: list[str]) -> str:
    words = [word for word in words if word != "relative"]
    if "index" in words:
        own = [word for word in words if word not in ("index", "abundance")]
        words = own if own and not own[0].isdecimal() else ["index", *own]
    return "_".join(words)


def _with_fleet(meaning: Meaning) -> Meaning:
    """`catch_trawl` sounds like a part of the catch, and `reported_catch` like a version of the whole."""
    own = qualifiers(meaning)
    is_version = any(
        word.rstrip("0123456789") in VERSIONS or re.fullmatch(r"(19|20)\d\d", word) for word in own
    )
    return replace(meaning, fleet="suggested") if own and not is_version else meaning


def qualifiers(catch: Meaning) -> frozenset[str]:
    return frozenset(catch.name.split("_")) - _CATCH


def declared_meaning(header: str, declaration: str) -> Meaning:
    """The meaning that `[data] columns` gives a header, as "role" or "role:name"."""
    role, _, name = (part.strip() for part in declaration.partition(":"))
    if role == "time" and name:
        return Meaning(OWN_TIME, name, declared=True)
    role = {"year": "time", "ignore": OTHER}.get(role, role)
    guessed = meaning_of(header)
    words, unit = split_unit(_without_rate(unit_words(header[:200]))[0])
    if role in ERROR_ROLES:
        own_name = guessed.name if guessed.role in ERROR_ROLES else ""
    else:
        keeps_name = guessed.role == role or {guessed.role, role} <= set(ABUNDANCE_KINDS)
        own_name = guessed.name if keeps_name else "_".join(words) or role
    fleet: Fleet = "declared" if role == "catch" else "no"
    return Meaning(role, name or own_name, guessed.unit or unit, fleet, guessed.percent, declared=True)
