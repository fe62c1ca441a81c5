"""Units of catch and biomass."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from .words import vocabulary, words_of

_POUND = 0.45359237
_KILOGRAMS = {
    **dict.fromkeys(vocabulary("kg kgs kilo kilos kilogram kilograms kilogrammes kilogramos"), 1.0),
    **dict.fromkeys(vocabulary("t mt tm tonne tonnes ton tons tonelada toneladas tonnen tonn т"), 1e3),
    **dict.fromkeys(vocabulary("kt kilotonne kilotonnes kilotons ktonne ktonnes kton ktons kmt"), 1e6),
    **dict.fromkeys(vocabulary("megatonnes mtonnes mmt"), 1e9),
    **dict.fromkeys(vocabulary("lb lbs pounds"), _POUND),
    **dict.fromkeys(vocabulary("grams grammes"), 1e-3),
    "klb": 1e3 * _POUND,
    "mlb": 1e6 * _POUND,
}
_TONS = {"short": 2000 * _POUND, "long": 2240 * _POUND}
_MULTIPLES = {
    **dict.fromkeys(vocabulary("hundred hundreds"), 1e2),
    **dict.fromkeys(vocabulary("thousand thousands miles milliers tausend тыс"), 1e3),
    **dict.fromkeys(vocabulary("million millions millones mio"), 1e6),
    **dict.fromkeys(vocabulary("billion billions"), 1e9),
}
_COUNTS = vocabulary("fish number numbers nos individuals pieces")
# "mil t" is a thousand tonnes in Spanish and a million in English, and "M.T." may be metric tons.
_DOUBTFUL_MULTIPLES = vocabulary("k m mil mill mn mln th ths thou tsd")
_MEASURES = vocabulary("boxes cases baskets bushels barrels dozens hl cwt")
_FILLERS = vocabulary("in of de en x metric live weight")
_SYMBOLS = {1.0: "kg", 1e3: "t", 1e6: "kt", 1e9: "Mt", _POUND: "lb"}
_MULTIPLE_NAMES = {1.0: "", 1e3: "thousand ", 1e6: "million ", 1e9: "billion "}

# To fisheries agencies "mt" and "MT" are metric tons. Only "Mt" is a million tonnes.
MEGATONNES = re.compile(r"(?<![^\W_])Mt(?![^\W_])")
METRIC_TONS = re.compile(r"(?<![^\W_])(mt|MT|Mt)(?![^\W_])")


@dataclass(frozen=True)
class Unit:
    """`size` counts kilograms if `dimension` is "mass". Only units of one dimension convert."""

    label: str
    dimension: str
    size: float = 1.0

    def is_same_as(self, other: "Unit") -> bool:
        return (self.dimension, self.size) == (other.dimension, other.size)

    def convert(self, value: float, target: "Unit") -> float:
        return tidy(value * self.size / target.size)


TONNES, THOUSAND_FISH = Unit("t", "mass", 1e3), Unit("thousand fish", "fish", 1e3)


def tidy(value: float) -> float:
    """Drop the last digits' rounding noise, so that 0.1 + 0.2 is shown as 0.3."""
    return float(f"{value:.15g}")


def is_mass_word(word: str) -> bool:
    return word in _KILOGRAMS


def unit_words(text: str) -> list[str]:
    return words_of(MEGATONNES.sub("megatonnes", text))


def split_unit(words: list[str]) -> tuple[list[str], Unit | None]:
    """The words that are not part of a unit, and the unit that the others spell."""
    masses = [word for word in words if word in _KILOGRAMS]
    multiples = {word: size for word in words if (size := _multiple(word, bool(masses)))}
    if strange := _strange_unit(words, masses):
        label = " ".join(word for word in words if word in strange or word in multiples)
        return [word for word in words if word not in strange and word not in multiples], Unit(label, label)
    counted = any(word in _COUNTS for word in (words if multiples else words[-1:]))
    if not (masses or multiples or counted):
        return words, None
    tons = [word for word in words if word in _TONS] if {"ton", "tons"} & set(masses) else []
    taken = {*masses, *multiples, *tons, *_COUNTS, *_FILLERS}
    rest = [word for word in words if word not in taken]
    multiple = math.prod(multiples.values(), start=1.0)
    prefix = _MULTIPLE_NAMES.get(multiple, f"{multiple:g} ")
    if not masses:
        noun = "fish" if counted else "units"
        return rest, Unit(prefix + noun, noun, multiple)
    base = _TONS[tons[0]] if tons else _KILOGRAMS[masses[0]]
    noun = f"{tons[0]} tons" if tons else _SYMBOLS.get(base, masses[0])
    return rest, Unit(_SYMBOLS.get(base * multiple, prefix + noun), "mass", base * multiple)


def _strange_unit(words: list[str], masses: list[str]) -> list[str]:
    """The words of a unit whose size is not known, and which therefore converts only to itself."""
    for before, word in pairwise(words):
        if word in masses and before in _DOUBTFUL_MULTIPLES:
            return [before, word]
    return [] if masses else [word for word in words if word in _MEASURES]


def _multiple(word: str, beside_mass: bool) -> float | None:
    if re.fullmatch(r"1?0{3,9}", word) or (beside_mass and word == "100"):
        return 10.0 ** word.count("0")
    return _MULTIPLES.get(word)


def parse_unit(text: str) -> Unit | None:
    """The unit of a cell or a study key. An unknown one, such as "boxes", converts only to itself."""
    words = unit_words(text)
    rest, unit = split_unit(words)
    if unit and (not rest or (unit.dimension == "mass" and "per" not in rest)):
        return unit
    return Unit(text, " ".join(words)) if words else None
