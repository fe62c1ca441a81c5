"""The ages and lengths in the input files of Stock Synthesis and ASAP. The numbers are invented."""

import numpy as np
import pandas as pd
import pytest

SYNTHESIS = """#V3.30.22
2001
2002
2 # seasons
3 9
2
1
2 # sexes
3 # oldest age
1
2 # fleets
1 -1 1 1 0 Trawl
3 1 1 2 0 Survey
2001 1 1 100 0.01
2002 2 1 110 0.01
-9999 0 0 0 0
1 1 0 0
2 0 0 0 # in numbers
2001 5 1 7 0.2
2001 7 2 5 0.2
-9999 0 0 0 0
0 # discards
0 # mean sizes
2
10 10 40
1
0 0 0 0 0 0 1
0 0 0 0 0 0 1
2 # bins of length
20 30
2001 2 1 3 0 10 1 0 0 1
2001 8 1 0 2 30 0.25 0.75 9 9
2002 8 1 3 1 30 1 0 0 0 # discards
2002 8 1 1 0 30 1 0 0 0 # females
2001 7 -2 3 0 30 1 0 0 0
-9999 0 0 0 0 0 0 0 0 0
2 # bins of age
1 2
1
0.5 1.5 2.5 3.5
0.1 0.1 0.1 0.1
0 0 0 0 0 0 1
0 0 0 0 0 0 1
3
2001 7 2 3 0 1 -1 -1 50 1 2
  1 6
2002 7 2 3 0 1 20 20 50 1 0 0 0 # of one length
2002 7 1 3 0 1 10 40 9 1 1 1 1
-9999 0 0 0 0 0 0 0 0 0 0 0 0
0
999
"""


def samples(stock):
    by_sample = stock.samples.groupby(["table", "series", "time", "sample_size"])
    return by_sample["value"].apply(list).to_dict()


def test_the_samples_of_stock_synthesis(read):
    found = read(SYNTHESIS)
    assert samples(found.stock) == {
        ("ages", "Survey", 2001.5, 50): [0.2, 0.8],
        ("ages", "Trawl", 2002.5, 9): [0.5, 0.5],
        ("lengths", "Trawl", 2001.5, 40): [12.5 / 40, 27.5 / 40],
    }
    assert set(found.stock.samples["upper"]) == {2, 30, np.inf}
    assert "lengths in row 33, 34 are left out" in found.doubts and "ages in row 47 are" in found.doubts
    assert found.stock.suggested == {"model": {"pool_tails": True}}
    assert (found.values["Trawl"], found.stock.in_numbers) == ({2001.625: 7}, ("Survey",))


def test_an_index_stays_in_numbers_in_the_saved_files(read):
    stock = read(SYNTHESIS).stock
    again = read(("data.csv", stock.to_csv()), ("data_by_age.csv", stock.structure_csv())).stock
    assert again.in_numbers == ("Survey",) and again.has_data_of(stock)


def test_a_table_takes_the_place_of_a_models_own_samples(read):
    found = read(("data.ss", SYNTHESIS), ("ages.csv", "year,series,age1,age2 / 2001,survey,3,1"))
    assert samples(found.stock)["ages", "Survey", 2001, 4] == [0.75, 0.25] and len(samples(found.stock)) == 3
    assert "in place of data.ss" in found.said("assumed")


@pytest.mark.parametrize("line", [at for at in range(2, 48) if at not in (5, 6, 15, 16, 17, 20, 35)])
def test_a_file_that_has_lost_a_number_is_refused(refusal, line):
    lines = SYNTHESIS.splitlines()
    lines[line] = lines[line].partition("#")[0].strip().partition(" ")[2]
    assert "table1" in refusal("\n".join(lines))


def asap(**changes):
    """Two years, three ages, one fleet and three indices."""
    parts = {
        "sizes": "2\n2001\n3\n1\n1\n3",
        "biology": "0.3 0.2 0.2\n0.3 0.2 0.2\n0\n0.25\n0 0.5 1\n0 0.5 1",
        "weights": "2\n1 2 3\n1 2 3\n0.5 1.5 2.5\n0.5 1.5 2.5\n1\n1\n1\n1\n2\n2",
        "selectivity": "1\n1\n2\n" + "1 1 0 1\n" * 9 + "1\n3\n2 3\n1\n0\n0.5",
        "catch": "10 20 5 65\n5 10 5 40\n4 0 0 4\n0 0 0 0\n0 0 0\n0 0 0",
        "indices": "1 2 2\n2 2 2\n1 1 1\n4 -1 7\n-1 -1 -1\n1 1 1\n2 1 1\n3 1 3\n1 0 1\n1 1 0",
        "their curves": "1 1 0 1\n" * 27,
        "Spring": "2001 8 0.2 9 3 1 25\n2002 -999 0.2 -999 -999 -999 0",
        "Young": "2001 4 0.3 0 0 0 0\n2002 6 0.4 0 0 0 0",
        "Old": "2001 1 0.3 1 1 1 5\n2002 1 0.3 1 1 1 5",
        "phases": "1\n" * 8 + "0.5\n0.5\n1 1 1\n1\n0",
        "errors": "0.1\n0.05\n0\n0\n60\n0\n0\n0",
        "penalties": "1\n" * 7 + "1 1 1\n" * 4 + "1\n" * 4,
        "guesses": "1\n9 9 9\n0.1\n1 1 1\n" + "1\n" * 5,
        "projection": "0\n1\n2003\n2003 -1 3 -99 0\n" + "0\n" * 9,
        "test value": "-23456\n#$Comm\n#$Spring\n#$Young\n#$Old",
    }
    return "# ASAP VERSION 3.0\n" + "".join(f"# {key}\n{text}\n" for key, text in (parts | changes).items())


def test_an_asap_file(read):
    found = read(asap())
    assert found.values == {
        "catch": {2001: 69, 2002: 40},
        "Spring": {2001.25: 8},
        "Young": {2001.5: 4, 2002.5: 6},
    }
    assert (found.cvs["catch"], found.stock.in_numbers) == ({2001: 0.1, 2002: 0.05}, ("Young",))
    assert samples(found.stock) == {
        ("numbers", "Comm", 2001, 60): [14, 20, 5],
        ("numbers", "Spring", 2001.25, 25): [3, 1],
        ("numbers", "Young", 2001.5, 1): [4],
        ("numbers", "Young", 2002.5, 1): [6],
    }
    biology = found.stock.structure.query("series == '' and time == 2001").groupby("table")["value"]
    assert biology.apply(list).to_dict() == {
        "F_before_spawning": [0.25] * 3,
        "M_before_spawning": [0.25] * 3,
        "catch_weight": [1, 2, 3],
        "maturity": [0, 0.5, 1],
        "mortality": [0.3, 0.2, 0.2],
        "weight": [0.5, 1.5, 2.5],
    }
    assert '"Old"' in found.said("ignored-column")


@pytest.mark.parametrize("catch", ["10 20 5 65\n5 10 5 40", "10 20 5 65 0\n5 10 5 40\n" + "0 0\n" * 7])
def test_an_asap_file_that_is_out_of_step_is_refused(refusal, catch):
    assert "ASAP 3" in refusal(asap(catch=catch))


def test_the_ages_of_a_real_file_equal_those_pooled_in_a_table(read, assessments):
    folder = assessments / "ss3_simple"
    counts = pd.read_csv(folder / "ages.csv").sort_values(["series", "year"]).iloc[:, 2:].to_numpy()
    ages = read(folder / "data.ss").stock.samples.query("table == 'ages'")
    assert ages["value"].to_numpy() == pytest.approx((counts / counts.sum(axis=1)[:, None]).ravel())
