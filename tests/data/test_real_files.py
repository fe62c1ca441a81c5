"""Real files, checked against what pandas finds in them."""

import numpy as np
import pandas as pd
import pytest

from stockfit.data.read import read_stock, read_stocks


def by_year(frame, year, column):
    return frame.set_index(year)[column].dropna().to_dict()


def load(path):
    return pd.read_csv(path, encoding="cp1252")


@pytest.mark.parametrize("name", ["bet", "swos", "whm"])
def test_jabba_stocks(read, collections, name):
    paths = [collections / "native" / f"jabba_{name}_{part}.csv" for part in ("catch", "cpue", "se")]
    catch, cpue, se = map(load, paths)
    found = read(*paths)
    indices = {column: by_year(cpue, "Year", column) for column in cpue.columns[1:]}
    assert found.values == {"catch": by_year(catch, "Year", catch.columns[1]), **indices}
    for column, errors in zip(indices, se.columns[1:], strict=True):
        log_sds = {year: np.sqrt(np.log1p(cv**2)) for year, cv in found.cvs[column].items()}
        assert log_sds == pytest.approx(by_year(se[cpue[column].notna()], "Year", errors))


@pytest.mark.parametrize("name", ["anb-78ab", "cod-arct", "her-47d3"])
def test_cmsy_stocks(read, collections, name):
    paths = [collections / "native" / f"cmsy_{part}.csv" for part in ("catch", "id")]
    rows, settings = (frame[frame["Stock"] == name] for frame in map(load, paths))
    own = settings.iloc[0]
    rows = rows[rows["yr"].between(own["StartYear"], own["EndYear"])]
    found = read(*paths, stock=name)
    assert found.values == {"catch": by_year(rows, "yr", "ct"), "index": by_year(rows, "yr", "bt")}
    priors = found.stock.suggested["priors"]
    assert found.stock.suggested["model"] == {"resilience": own["Resilience"].lower()}
    assert priors["r"]["range"] == [own["r.low"], own["r.hi"]]
    assert priors["initial_depletion"]["range"] == [own["stb.low"], own["stb.hi"]]
    assert priors["depletion"][-1] == {"year": own["EndYear"], "range": [own["endb.low"], own["endb.hi"]]}


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("cmsy_europe", {"catch": "catch", "index": "index"}),
        ("ram_legacy", {"catch_t": "catch", "cpue": "cpue", "survey": "survey"}),
        ("myers_stock_recruit", {"spawners": "spawners", "recruits": "recruits", "landings": "catch"}),
    ],
)
def test_every_value_of_a_collection(collections, name, columns):
    path = collections / f"{name}_series.csv"
    rows = load(path).melt(["stock", "year"], list(columns)).dropna()
    expected = {
        (stock, columns[column], year // 1 if columns[column] == "catch" else year): value
        for stock, year, column, value in rows.itertuples(index=False)
    }
    found = {
        (stock.name, series, time): value
        for stock in read_stocks(path).values()
        for series, _, time, value, _ in stock.table.to_numpy()
    }
    assert found == expected


def test_a_collection_with_its_table_of_stocks(collections):
    paths = [collections / f"cmsy_europe_{part}.csv" for part in ("series", "stocks")]
    stocks = read_stocks(paths)
    for row in load(paths[1]).itertuples():
        stock = stocks[row.stock]
        assert stock.table["time"].between(row.start_year, row.end_year).all()
        assert stock.suggested["model"]["resilience"] == row.resilience.lower().replace(" ", "-")


def test_the_known_typo_is_the_only_slip(collections):
    notices = read_stock(collections / "orange_roughy_chatham_bdm.csv").notices
    (slip,) = [notice.message for notice in notices if notice.code == "likely-slip"]
    assert '"survey4"' in slip and "4427 in 2007" in slip
