"""A set of ICES's Lowestoft files as a stock.

The catch is the sum of numbers × catch weights. A survey keeps its numbers at age, and its index is the sum
of those numbers × stock weights.
"""

import math

import pandas as pd

from ..ages.matrices import biology_cells, nearly_whole, number_cells
from ..ages.samples import MOST_FISH
from ..cells.grid import Grid
from ..messages import InputError
from ..series import Point, Series
from ..structure import ALL_FLEETS, BIOLOGY, SPAWNING
from ..tables.reading import NO_STOCK, Reading
from ..text import listing, quoted, year_ranges
from ..units import THOUSAND_FISH, tidy
from ..words import series_name, unique_name, words_of
from .lowestoft_files import Survey, code_of, kind_of_file, read_matrix, read_surveys

# Each table's code in a file's second line, its name in SAM's sets, and its other names.
_TABLES = {
    "catch numbers": (25, "cn", "canum catnum"),
    "catch_weight": (26, "cw", "weca catwt"),
    "landed numbers": (2, "ln", "lanum"),
    "landed weights": (3, "lw", "weland"),
    "discarded numbers": (22, "dn", "disnum"),
    "discarded weights": (23, "dw", "wedis"),
    "weight": (4, "sw", "west stockwt"),
    "mortality": (5, "nm", "natmor"),
    "maturity": (6, "mo", "matprop"),
    SPAWNING[0]: (7, "pf", "fprop propf"),
    SPAWNING[1]: (8, "pm", "mprop propm"),
    "": (1, "lf", "caton laton diston"),
}
Tables = dict[str, pd.DataFrame]


def read_lowestoft(grids: list[Grid], reading: Reading) -> None:
    tables, origins = Tables(), dict[str, str]()
    for grid in grids:
        if kind_of_file(grid) != "matrix" or not (table := _table_of(grid)):
            continue
        if origins.setdefault(table, grid.origin) != grid.origin:
            raise InputError(
                f"{origins[table]} and {grid.origin} both seem to hold the {table.replace('_', ' ')}. Name "
                "the files as SAM does: cn.dat, cw.dat, sw.dat, mo.dat and nm.dat. Give one of each."
            )
        if (matrix := read_matrix(grid, reading)).notna().any(axis=None):
            tables[table] = matrix
    used = [*BIOLOGY, *SPAWNING, "catch numbers", *_settle_catch(tables, origins, reading)]
    spawns_late = any(tables[table].any(axis=None) for table in SPAWNING if table in tables)
    for table, matrix in tables.items():
        if table in BIOLOGY or (table in SPAWNING and spawns_late):
            reading.cells[NO_STOCK] += biology_cells(table, matrix, origins[table])
    if "catch numbers" in tables:
        _add_catch(tables, origins["catch numbers"], reading)
    of_surveys = [grid for grid in grids if kind_of_file(grid) == "surveys"]
    for survey in (survey for grid in of_surveys for survey in read_surveys(grid, reading)):
        _add_survey(survey, tables, reading)
    read = {*(origins[table] for table in used if table in tables), *(grid.origin for grid in of_surveys)}
    if unused := listing((grid.origin for grid in grids if grid.origin not in read), 30):
        reading.note("ignored-sheet", f"These Lowestoft files are not needed, and are not used: {unused}.")
    if read:
        reading.note("read", f"{listing(sorted(read), 30)}: read as Lowestoft files.")


def _table_of(grid: Grid) -> str:
    """Files made for SAM often carry a wrong code, so a name outranks it. `SW` may be an area."""
    words = words_of(grid.title)[::-1]
    named = [table for word in words for table, (*_, names) in _TABLES.items() if word in names.split()]
    named += [table for word in words for table, (_, name, _) in _TABLES.items() if word == name]
    if named:
        return named[0]
    by_code: dict[float, str] = {code: table for table, (code, *_) in _TABLES.items()}
    return by_code.get(code_of(grid), "")


def _settle_catch(tables: Tables, origins: dict[str, str], reading: Reading) -> list[str]:
    """With no file of the whole catch, it is the landings and any discards. Returns the other tables used."""
    is_landed = "catch numbers" not in tables and "landed numbers" in tables
    for whole, part in (("catch numbers", "landed numbers"), ("catch_weight", "landed weights")):
        if whole not in tables and part in tables:
            tables[whole], origins[whole] = tables[part], origins[part]
    if "discarded numbers" not in tables or "catch numbers" not in tables:
        return []
    if not is_landed:
        if "landed numbers" not in tables:
            message = f"{origins['catch numbers']} is taken to include {origins['discarded numbers']}."
            reading.note("doubtful-sum", f"{message} If it has only landings, name it ln.dat, with lw.dat.")
        return []
    if not {"landed weights", "discarded weights"} <= tables.keys():
        raise InputError(f"{origins['discarded numbers']}: add the weights of the landings and the discards.")
    landed, discarded = (
        _weighed(tables[f"{x} numbers"], tables[f"{x} weights"]) for x in ("landed", "discarded")
    )
    tables["catch numbers"] = tables["landed numbers"] + tables["discarded numbers"]
    tables["catch_weight"] = (landed + discarded) / tables["catch numbers"]
    reading.note("read", "The catch is the sum of the landings and the discards at age.")
    return ["landed weights", "discarded numbers", "discarded weights"]


def _weighed(numbers: pd.DataFrame, weights: pd.DataFrame) -> pd.DataFrame:
    """A year without a weight takes it from the years beside it, as it does in the model."""
    known = weights[weights > 0].reindex(index=weights.index.union(numbers.index), columns=numbers.columns)
    return (numbers * known.interpolate(limit_direction="both").loc[numbers.index]).where(numbers != 0, 0.0)


def _totals(matrix: pd.DataFrame, label: str, origin: str, reading: Reading) -> dict[int, float]:
    totals = {year: tidy(math.fsum(row)) for year, row in nearly_whole(matrix).iterrows()}
    partial = matrix.index[matrix.isna().any(axis=1) & matrix.notna().any(axis=1)]
    for years, outcome in (
        (partial.intersection(list(totals)), "Those ages hold little, so the total is taken without them"),
        (partial.difference(list(totals)), "The other ages are kept, but those years have no total"),
    ):
        if len(years):
            reading.note("assumed", f"{origin}: {label} lacks some ages in {year_ranges(years)}. {outcome}.")
    return totals


def _add_catch(tables: Tables, origin: str, reading: Reading) -> None:
    if "catch_weight" not in tables:
        raise InputError(f"{origin}: numbers of fish need their weights. Add the file cw.dat.")
    numbers = tables["catch numbers"]
    weighed = _weighed(numbers, tables["catch_weight"])
    if lacking := list(numbers.columns[(weighed.isna() & numbers.notna()).any()]):
        raise InputError(f"{origin}: the fish of age {lacking[0]} have no catch weight. Add it.")
    totals, sizes = _totals(weighed, "the catch", origin, reading), pd.Series(MOST_FISH, numbers.index)
    points = [Point(year, totals.get(year, math.nan), math.nan, 0) for year in numbers.index]
    reading.add(NO_STOCK, Series("catch", "catch", points, origin, "numbers × catch weights"))
    reading.cells[NO_STOCK] += number_cells(ALL_FLEETS, numbers, sizes, 0, origin)


def _add_survey(survey: Survey, tables: Tables, reading: Reading) -> None:
    """If some of its ages have no weight, as recruits may not, its index stays in numbers."""
    title, origin, timing, numbers = survey
    label = unique_name(series_name(title), [one.label for one in reading.series[NO_STOCK]])
    role, name = reading.role_and_name(label, "index", label)
    weights = tables.get("weight", tables.get("catch_weight", numbers * 0)).reindex(columns=numbers.columns)
    is_biomass = numbers.columns[0] < 0
    is_weighed = (weights.loc[min(numbers.index[0], weights.index[-1]) :] > 0).all(axis=None)
    totals = _totals(_weighed(numbers, weights) if is_weighed else numbers, quoted(label), origin, reading)
    points = [Point(tidy(year + timing), total, math.nan, 0) for year, total in totals.items()]
    unit = None if is_weighed or is_biomass else THOUSAND_FISH
    reading.add(NO_STOCK, Series(name, role, points, origin, label, unit))
    if not points:
        reading.note("doubtful-row", f"{origin}: {quoted(label)} has no year with a total, and is left out.")
    elif role == "index" and not is_biomass:
        timed = numbers.rename(index=lambda year: tidy(year + timing))
        oldest = tables["catch numbers"].columns[-1] if "catch numbers" in tables else math.inf
        reading.cells[NO_STOCK] += number_cells(
            name, timed, pd.Series(MOST_FISH, timed.index), oldest, origin
        )
