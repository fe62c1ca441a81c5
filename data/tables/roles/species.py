"""Labels that name species, whose catches must not be added up."""

import re
from collections.abc import Iterable

from ...words import vocabulary, words_of
from ..numbers import values_of
from ..table import Table
from .headers import OTHER, UNKNOWN, Meaning, has_word

_HEADERS = vocabulary("species especie especies espece especes taxon scientific")
_NAMES = vocabulary(
    "albacore anchoveta anchovy bass bigeye bluefin bonito bream capelin clam cod crab cuttlefish dab eel "
    "flounder grouper haddock hake halibut herring hoki ling lobster mackerel marlin megrim monkfish mullet "
    "nephrops octopus perch pike plaice pollack pollock prawn redfish rockfish roughy sablefish saithe "
    "salmon sandeel sardine sardinella scallop shark shrimp skate skipjack snapper sole sprat squid "
    "swordfish toothfish trout tuna turbot tusk whiting yellowfin "
    "anchoa atun bacalao caballa calamar camaron congrio corvina jibia jurel langosta langostino merluza "
    "pulpo sardina anchois crevette hareng maquereau merlu morue thon atum pescada sardinha tainha "
    "alb bet bft skj swo yft"
)
# A family, a genus with spp., or a binomial whose second word has a Latin ending.
_LATIN = re.compile(r"\b[A-Z][a-z]+(?:idae\b|[ ._]spp?\b|[ ._][a-z]{3,}(?:us|is|um|ii|ae|oides|ops|ax)\b)")


def find_species_column(table: Table) -> None:
    """A column that tells species apart makes a stock of each, whatever its header."""
    for column in table.undeclared(UNKNOWN, OTHER, "fleet", "series"):
        if table.having("stock", "species") or values_of(table, column):
            continue
        labels = set(table.cells(column))
        splits_catch = table.meanings[column].role in ("fleet", "series") and table.having("catch")
        is_named = has_word(table.headers[column], _HEADERS) or (splits_catch and are_species(labels))
        if len(labels) > 1 and all(labels) and is_named:
            table.meanings[column] = Meaning("species")


def are_species(labels: Iterable[str]) -> bool:
    """Whether two labels differ by their species alone. `Shrimp trawl` and `Tuna longline` are fleets."""
    species_by_rest: dict[frozenset[str], set[frozenset[str]]] = {}
    for label in labels:
        words = set(words_of(label[:200]))
        latin = _LATIN.search(label[:200])
        common = {word for word in words if word in _NAMES or word.removesuffix("s") in _NAMES}
        species = set(words_of(latin[0])) if latin else common
        if species:
            species_by_rest.setdefault(frozenset(words - species), set()).add(frozenset(species))
    return any(len(found) > 1 for found in species_by_rest.values())
