"""Random tables, written as people and programs write them, must read back as they were."""

import csv
import io
import random

import pandas as pd
import pytest
from openpyxl import Workbook

from stockfit.data.messages import InputError
from stockfit.data.read import read_stock
from stockfit.data.stock import COLUMNS, Stock

HEADERS = {
    "year": ["year", "Fishing Year", "Año", "yr"],
    "catch": ["catch", "Reported Catch (t)", "Landings", "Captura", "catch_t"],
    "cpue": ["CPUE", "cpue (kg/h)"],
    "biomass": ["biomass", "Biomass (t)"],
    "tac": ["TAC", "Total Allowable Catch (t)"],
}
YEAR_STYLES = [
    str,
    lambda year: f"{year}-{(year + 1) % 100:02}",
    lambda year: f"{year}/{(year + 1) % 100:02}",
    lambda year: f"{year}-{year + 1}",
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def random_series(rng):
    start = rng.randint(1900, 2015)
    years = range(start, start + rng.randint(2, 15))
    series = {}
    for name in ["catch", *rng.sample(["cpue", "biomass", "tac"], rng.randint(0, 3))]:
        digits, scale = rng.randint(0, 4), 10 ** rng.randint(0, 6)
        own = years if name == "catch" else rng.sample(years, rng.randint(1, len(years)))
        series[name] = {year: round(rng.uniform(1, 10) * scale, digits) for year in own}
    series["catch"][rng.choice(years)] = 0
    return series


def random_rows(rng, series, write_number):
    names = rng.sample(["year", *series], len(series) + 1)
    case, write_year = rng.choice([str, str.upper, str.lower]), rng.choice(YEAR_STYLES)
    missing = rng.choice(["", "NA", "-", "—"])

    def cell(name, year):
        if name == "year":
            return write_year(year)
        return write_number(series[name][year]) if year in series[name] else missing

    years = rng.sample(list(series["catch"]), len(series["catch"]))
    body = [[cell(name, year) for name in names] for year in years]
    body.insert(rng.randint(0, len(body)), [])
    above = rng.choice([[], [["Hake, northern stock"]], [["Table 3. Catch by year, 1950-2020"], []]])
    total = ["Total" if name == "year" else write_number(round(sum(series[name].values()))) for name in names]
    below = rng.choice([[], [total], [[], ["Source: the ministry; 2019 is provisional."]]])
    return [*above, [case(rng.choice(HEADERS[name])) for name in names], *body, *below]


def random_text(rng, series):
    decimal = rng.choice(".,")
    thousands = rng.choice(["", "", " ", "\xa0", "'", "," if decimal == "." else "."])
    marks, padding = str.maketrans({",": thousands, ".": decimal}), rng.choice(["", " "])
    rows = random_rows(rng, series, lambda value: f"{value:,}".removesuffix(".0").translate(marks))
    # Between commas, a lone point is a decimal point by rule.
    separator = rng.choice(";\t " if thousands == "." else ",;\t ")
    if separator == " ":
        rows = [[cell or "NA" for cell in row] for row in rows]
    else:
        rows = [[f"{padding}{cell}{padding}" for cell in row] for row in rows]
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(
        text, delimiter=separator, quoting=quoting, lineterminator=rng.choice(["\n", "\r\n", "\r"])
    ).writerows(rows)
    return text.getvalue().encode(rng.choice(ENCODINGS)), decimal


@pytest.mark.parametrize("seed", range(10))
def test_text_reads_back_or_is_called_ambiguous(read, seed):
    rng, ambiguous = random.Random(seed), 0
    for _ in range(60):
        series = random_series(rng)
        content, decimal = random_text(rng, series)
        assert read(content, decimal=decimal).values == series, content
        try:
            assert read(content).values == series, content
        except InputError as error:
            assert "is ambiguous" in str(error), content
            ambiguous += 1
    assert ambiguous < 15


@pytest.mark.parametrize("seed", range(20))
def test_a_workbook_reads_back(read, tmp_path, seed):
    rng, workbook = random.Random(seed), Workbook()
    series, margin = random_series(rng), [None] * rng.randint(0, 2)
    for row in random_rows(rng, series, float):
        workbook.active.append([*margin, *row])
    workbook.save(tmp_path / "book.xlsx")
    assert read(tmp_path / "book.xlsx").values == series


@pytest.mark.parametrize("seed", range(20))
def test_the_canonical_table_reads_back_exactly(write, seed):
    rng = random.Random(seed)
    names = ["a, b", "=1+1", "'-x", "#2", "NA", "Total", "year", "1999", "Ñandú", 'say "x"', "tac", "North"]
    rows = [("catch", "catch", 1990 + n, rng.lognormvariate(0, 20), rng.random()) for n in range(3)]
    for name in rng.sample(names, 4):
        kind = rng.choice(["index", "biomass", "covariate"])
        rows += [(name, kind, rng.uniform(1990, 1993), rng.choice([1.234, rng.random()]), None) for _ in "ab"]
    table = pd.DataFrame(rows, columns=COLUMNS).astype({"cv": float})
    (path,) = write(Stock(table).to_csv().encode())
    stock = read_stock(path)
    assert {row[:4] for row in stock.table.itertuples(index=False, name=None)} == {row[:4] for row in rows}
    (path,) = write(stock.to_csv().encode())
    again = read_stock(path, stock.options.for_canonical(path.name))
    pd.testing.assert_frame_equal(again.table, stock.table, check_exact=True)


@pytest.mark.parametrize("seed", range(5))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, seed):
    rng, unharmed, refused = random.Random(seed), 0, 0
    for _ in range(100):
        series = random_series(rng)
        content = bytearray(random_text(rng, series)[0])
        for _ in range(rng.randint(1, 5)):
            at = rng.randrange(len(content) + 1)
            content[at : at + rng.randint(0, 4)] = rng.choice(
                [b"", b",", b"\n", b'"', b"#", rng.randbytes(2)]
            )
        try:
            unharmed += read(bytes(content)).values == series
        except InputError as error:
            refused += 1
            assert "table1" in str(error)
    assert unharmed and refused  # damage to a title or a footnote leaves the table as it was
