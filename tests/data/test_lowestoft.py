"""Lowestoft sets, as SAM and FLCore write them. All numbers are invented."""

import numpy as np
import pytest


def matrix(code, *rows, form=1):
    return f"Cod, with a comma\n1 {code}\n2001 2002\n1 3\n{form}\n" + "\n".join(rows) + "\n"


def survey(*rows):
    return f"Surveys\n101\nIBTS\n2001 {2000 + len(rows)}\n1 1 0 0.5\n1 3\n" + "\n".join(rows) + "\n"


FILES = {
    "cn": matrix(2, "10 20 10", "5\t5 0"),
    "cw": matrix(2, "1 2 3", "1 2 4"),  # the code is wrong, as it often is
    "sw": matrix(4, "0.5 1.5 3", form=2),
    "natural": matrix(5, "0.2", form=3),
    "mo": matrix(6, "0 0.5 1", form=2),
    "pf": matrix(7, "0", form=3),
    "lf": matrix(1, "1", "1", form=5),
    "survey": "Surveys\n103\nIBTS Q1\n2001 2002\n1 1 0.0 0.5\n1 2\n2 4 4\n1 -1 3\n"
    "Young\n2001 2001\n1 1 0.5 0.7\n1 1\n1 6\nEggs\n2002 2002\n1 1 0 0\n-1 -1\n1 70\n",
}


def files(**changes):
    return [(f"{name}.dat", text) for name, text in (FILES | changes).items() if text]


@pytest.mark.parametrize("blank", [" ", "\t", "   ", ","])
def test_a_set(read, blank):
    found = read(*((name, text.replace("\t", " ").replace(" ", blank)) for name, text in files()))
    assert found.values == {
        "catch": {2001: 80, 2002: 15},
        "Eggs": {2002: 70},
        "IBTS_Q1": {2001.25: 4},
        "Young": {2001.6: 3},
    }
    tables = found.stock.structure.groupby(["table", "series"])
    values = tables["value"].apply(list)
    assert values["numbers"].to_dict() == {"IBTS_Q1": [2, 2, 3], "Young": [6], "catch": [10, 20, 10, 5, 5, 0]}
    assert tables["upper"].max()["numbers"].to_dict() == {"IBTS_Q1": 3, "Young": 2, "catch": np.inf}
    assert values["mortality", ""] == [0.2] * 6
    assert "lf.dat" in found.said("ignored-sheet") and "lacks some ages in 2002" in found.said("assumed")


def test_the_landings_and_discards_make_the_catch(read):
    parts = {"ln": FILES["cn"], "lw": FILES["cw"], "dn": matrix(22, "10 0 0", "15 0 0")}
    found = read(*files(cn="", cw="", **parts, dw=matrix(23, "0.5 0 0", form=2)))
    assert found.catch == {2001: 85, 2002: 22.5}
    weights = found.stock.structure.query("table == 'catch_weight' and lower == 1")
    assert weights["value"].tolist() == [0.75, 0.625]
    assert "taken to include dn.dat" in read(*files(dn=parts["dn"])).doubts


def test_a_total_goes_without_an_age_only_if_that_age_holds_little(read):
    found = read(*files(survey=survey("1 60 20 0.5", "1 80 20 0", "1 NA 20 0.5")))
    assert found.values["IBTS"] == {2001.25: 61.5, 2002.25: 70}


def test_an_index_of_ages_with_no_weight_stays_in_numbers(read):
    found = read(*files(sw=matrix(4, "0 1.5 3", form=2)))
    assert (found.values["Young"], found.stock.in_numbers) == ({2001.6: 6}, ("IBTS_Q1", "Young"))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"cw": ""}, "cn.dat: numbers of fish need their weights"),
        ({"cw": matrix(3, "1 2 0", form=2)}, "age 3 have no catch weight"),
        ({"cn": matrix(2, "10 20 10")}, "call for 2 rows"),
        ({"cn": matrix(2, "10 20 10", "5 5")}, 'cn.dat, row 7: "5 5" is not 3 numbers'),
        ({"cn": matrix(2, "10 20 10", "1 200 5 0")}, "cn.dat, row 7"),
        ({"cn": matrix(2, "2001 10 20 10", "2002 5 5 0")}, "begins with a year"),
        ({"cw": matrix(3, "0,5 1,5 2,5", "0,5 1,5 2,5")}, "cw.dat, row 6"),
        ({"natural": matrix(5, "0,2", form=3)}, "natural.dat, row 6"),
        ({"other": matrix(25, "1 1 1", "1 1 1")}, "both seem to hold"),
        ({"survey": survey("1 4 4 4", "1 4 4 4").removesuffix("1 4 4 4\n")}, "row 4: a survey should begin"),
        ({"survey": survey("1 4 4 4") + "1 4 4 4\n"}, "row 8: a survey should begin"),
    ],
)
def test_a_faulty_set_is_refused_by_its_place(refusal, changes, said):
    assert said in refusal(*files(**changes))


@pytest.mark.parametrize("name", ["cod_north_sea", "herring_north_sea", "mackerel"])
def test_a_real_set_with_all_its_files(read, assessments, name):
    folder = assessments / name
    numbers, weights = (np.loadtxt(folder / f"{table}.dat", skiprows=5) for table in ("cn", "cw"))
    found, known = read(*sorted(folder.glob("*.dat"))), (numbers >= 0).all(axis=1)
    assert list(found.catch.values()) == pytest.approx((numbers * weights).sum(axis=1)[known])
    of_catch = found.stock.samples.query("series == 'catch'")
    assert of_catch["value"].tolist() == numbers[known].ravel().tolist()
    assert len(found.values) == {"cod_north_sea": 3}.get(name, 4)
