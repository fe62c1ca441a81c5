"""The files of ASPIC, Stock Synthesis, FIMS and the ICES standard graphs. All numbers are invented."""

import math

import pytest

ASPIC_7 = """ASPIC-V7
# A comment
"Invented"
FIT 2
LOGISTIC YLD MLE
2 4
0 30000
1e-8 3e-8 1e-4
8 6 24
1234
q 1e-3 1 1 1e-6 0.1
DATA
"Trawl"
CE
2001 50 100 0.2
2002 0 0 0.2
"Line, north"
CC
2001 -1 1.0D+01 -1
2002 0.8 20 0.3
"Survey"
I0
2001 5 0.1
2002 -1 -1
"Survey"
B2
2001 900 0.1
2002 800 0.1
"""
SYNTHESIS = """#V3.30.20
2001 #_StartYr
2002 #_EndYr
2 #_Nseas
6 6
3 #_Nfleets
1 -1 1 1 0 Trawl # 1
3 1 1 2 0 Acoustic
3 1 1 2 0 Age0
-999 1 1 40 0.01
2001 1 1 30 0.1
2001 2 1 40 0.1
2002 1 1 90 0.1
-9999 0 0 0 0
1 1 0 0 # Trawl
2 1 -1 0
3 33 0 0
2001 7 2 500 100 #_ Acoustic
2002 7 -2 900 100
2002 1 3 8 0.3
-9999 1 1 1 1
0 #_N_fleets_with_discard
"""
SAG = (
    "AssessmentKey,AssessmentYear,FishStock,Year,StockSize,StockSizeDescription,CatchesLadingsUnits,"
    "Landings,Catches,Discards"
)


def cv(log_sd):
    return pytest.approx(math.sqrt(math.expm1(log_sd**2)))


@pytest.mark.parametrize("blank", [" ", "\t", "   "])
def test_every_type_of_aspic_series(read, blank):
    found = read(ASPIC_7.replace(" ", blank))
    assert found.values == {
        "catch": {2001: 110, 2002: 20},
        "Trawl": {2001.5: 2},
        "Line_north": {2002.5: 0.8},
        "Survey": {2001: 5},
        "Survey_4": {2002: 900, 2003: 800},
    }
    assert (found.kinds["Survey_4"], found.cvs["Line_north"]) == ("biomass", {2002.5: 0.3})


@pytest.mark.parametrize(
    ("text", "good", "bad", "cause"),
    [
        (ASPIC_7, "2002 0 0 0.2\n", "", "has 1 rows"),
        (ASPIC_7, "I0", "I9", "give 4 series"),
        (ASPIC_7, "0.8 20", "0,8 20", "row 20"),
        (SYNTHESIS, "-9999 1 1 1 1\n0", "", "ends before"),
        (SYNTHESIS, "2001 2 1 40", "2001 2 7 40", "row 12: its year, month or fleet"),
        (SYNTHESIS, "2002 1 1 90 0.1", "2002 1 1 90", "row 13"),
    ],
)
def test_a_faulty_input_file_is_refused(refusal, text, good, bad, cause):
    assert cause in refusal(text.replace(good, bad))


def test_a_stock_synthesis_data_file(read):
    found = read(SYNTHESIS)
    assert (found.values, found.stock.unit) == (
        {"catch": {2001: 70, 2002: 90}, "Acoustic": {2001.5: 500}},
        "t",
    )
    assert found.cvs["Acoustic"] == {2001.5: 0.2}
    assert found.cvs["catch"][2001] * 70 / 50 == cv(0.1)
    assert "equilibrium catch of 40" in found.doubts and '"Age0" is left out' in found.doubts


@pytest.mark.parametrize(
    "table",
    [
        "year,seas,index,obs,se_log / 2001,7,2,1.5,0.2 / 2002,7,-2,9,0.2 / -2003,7,2,9,0.2",
        "#_year month fleet obs stderr / 2001 7 2 1.5 0.2 #_ Survey / -9999 1 1 1 1 # end",
        '"","year","month","index","obs","se_log" / "1",2001,7,2,1.5,0.2',
        '"year" "month" "index" "obs" "se_log" / "1" 2001 7 2 1.5 0.2',
        "Indices / Yr;Seas;Fleet;Obs;SE / 2001;7;2;1,5;0,2",
    ],
)
def test_stock_synthesis_index_tables(read, table):
    found = read(table)
    assert (found.values, found.cvs) == ({"fleet2": {2001.5: 1.5}}, {"fleet2": {2001.5: cv(0.2)}})


def test_a_stock_synthesis_fleet_without_a_row_caught_nothing(read):
    rows = "-999,1,1,0,0.1 / 2001,1,1,5,0.1 / 2001,1,2,1,0.1 / 2002,1,1,6,0.1 / 2003,1,2,2,0.1"
    found = read(f"year,seas,fleet,catch,catch_se / {rows}")
    assert (found.catch, found.doubts) == ({2001: 6, 2002: 6, 2003: 2}, "")


@pytest.mark.parametrize(
    "table",
    [
        "type,name,age,timing,value,unit,uncertainty / landings,a,NA,2001,5,mt,0.1 / "
        "landings,b,NA,2001,0,mt,0.1"
        " / index,a,NA,2001.5,2,mt,0.2 / index,a,NA,2002,-999,mt,0.2 / weight-at-age,a,1,NA,0.3,mt,NA",
        "type;fleet;timing;observed;unit;uncertainty / catch;a;2001;5;mt;~dlnorm(meanlog = x, sdlog = 0.1)"
        " / index;a;2001.5;2;mt;~ dlnorm(meanlog = x, sdlog =  0.2 ) / "
        "age_comp;a;2001;9;number;~dmultinom(size = 9)",
        "type,name,datestart,dateend,value,unit,uncertainty / landings,a,2001-01-01,2001-12-31,5,mt,0.1"
        " / index,a,2001-01-01,2002-01-01,2,mt,0.2",
    ],
)
def test_fims_tables(read, table):
    found = read(table)
    assert (found.values, found.stock.unit) == ({"catch": {2001: 5}, "a": {2001.5: 2}}, "t")
    assert found.cvs == {"catch": {2001: cv(0.1)}, "a": {2001.5: cv(0.2)}}


@pytest.mark.parametrize("number", ["{}", "{}.0"])
def test_fims_years_may_count_from_one(read, number):
    rows = [f"{kind},a,{number.format(n)},{n + 4}" for kind in ("landings", "index") for n in (1, 2, 3)]
    found = read(" / ".join(["type,name,timing,value", *rows, "weight-at-age,a,31,0.3"]))
    assert found.values == {"catch": {1: 5, 2: 6, 3: 7}, "a": {1: 5, 2: 6, 3: 7}}


def test_a_fims_formula_is_never_evaluated(refusal):
    table = "type;name;timing;value;uncertainty / index;a;2001;2;~dlnorm(meanlog = x, sdlog = sqrt(0.04))"
    assert "row 2" in refusal(table)


@pytest.mark.parametrize(
    ("description", "kinds"),
    [("SSB", ["spawners"]), ("Biomass index", ["index"]), ("B/Bmsy", []), ("SSB/Bmsy", [])],
)
def test_the_ices_stock_size_is_what_its_description_says(read, description, kinds):
    found = read(f"{SAG} / 1,2020,a,2001,9,{description},t,4,5,1")
    assert (found.catch, list(found.kinds.values())[1:]) == ({2001: 5}, kinds)
    assert bool(found.doubts) == (not kinds)


def test_ices_landings_without_a_total_warn_of_the_discards(read, follow):
    table = f"{SAG} / 1,2020,a,2001,9,SSB,tonnes,4,,1"
    assert read(table).catch == {2001: 4}
    assert read(table, **follow(read(table).doubts)).catch == {2001: 5}


def test_a_row_of_words_below_a_tools_header(read, refusal):
    found = read("Year,StockSize,StockSizeDescription,Catches / ,kt,,kt / 2001,9,SSB,5")
    assert (found.values, found.stock.unit) == ({"catch": {2001: 5}, "spawners": {2001: 9}}, "kt")
    assert "row 2" in refusal("type,name,timing,value / index,a,,t / index,a,2001,2")


def test_ices_assessments_are_never_mixed(read):
    table = f"{SAG} / 7,2021,a,2001,9,SSB,t,,6, / 8,2020,a,2001,9,SSB,t,,5, / 9,2020,b,2001,9,SSB,t,,1,"
    assert read(table, stock="a").catch == {2001: 6}
    assert read(table, stock="a", assessment="8").catch == {2001: 5}
