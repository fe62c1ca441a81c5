"""The layouts of JABBA, CMSY, SPiCT, RAM Legacy, FAO and openMSE. All numbers are invented."""

import math

import pytest

from stockfit.data.messages import InputError
from stockfit.data.read import read_stocks

JABBA_CATCH = ("catch.csv", "Year,Trawl,Line / 2001,1000,200 / 2002,1400,50")
JABBA_CPUE = ("cpue.csv", "Year,LL_North,Survey / 2001,1.31, / 2002,1.12,840")
CMSY_CATCH = (
    "Stock,yr,ct,bt / hak,2000,900,NA / hak,2001,1200,2 / hak,2002,1450,2 / hak,2003,990,2 / ray,2001,5,1"
)
CMSY_ID = (
    "Stock,StartYear,EndYear,Resilience,r.low,r.hi,stb.low,stb.hi,int.yr,intb.low,intb.hi,endb.low,endb.hi,"
    "btype,e.creep,force.cmsy / hak,2001,2003,Very low,NA,NA,0.4,0.8,2002,0.2,0.6,0.1,0.4,CPUE,10,F"
    " / ray,1990,2020,Low,0.06,0.3,NA,NA,NA,NA,NA,NA,NA,None,NA,FALSE"
)
RAM = "assessid,stockid,stocklong,tsid,tsyear,tsvalue"
FAO = (
    "Country (Name),ASFIS species (Name),FAO major fishing area (Name),Unit (Name),[2001],S,[2002],S,[2003],S"
)
HAKE = 'Blue hake,"Atlantic, Southeast",Tonnes - live weight'


@pytest.mark.parametrize(
    "errors",
    [
        "Year,LL_North,Survey / 2001,0.2, / 2002,0.3,0.4",
        "Year,Survey,LL_North / 2002,0.4,0.3 / 2001,NA,0.2",
        "Year,A,B / 2001,0.2, / 2002,0.3,0.4",
    ],
)
def test_jabba_errors_follow_their_index_and_year(read, errors):
    found = read(("se.csv", errors), JABBA_CPUE, JABBA_CATCH)
    assert found.catch == {2001: 1200, 2002: 1450}
    assert found.values["LL_North"] == {2001: 1.31, 2002: 1.12}
    log_sds = [math.sqrt(math.log1p(cv**2)) for cv in found.stock.observations()["cv"]]
    assert log_sds == pytest.approx([0.2, 0.3, 0.4])


def test_jabba_errors_that_match_no_index_are_refused(refusal):
    errors = ("se.csv", "Year,A,B,C / 2001,0.2,0.2,0.2")
    assert "do not match" in refusal(JABBA_CATCH, JABBA_CPUE, errors)
    assert "shares no year" in refusal(JABBA_CPUE, ("se.csv", "Year,A,B / 2001,0.2,0.3 / 2002,0.2,"))
    assert "need exactly one cpue file" in refusal(JABBA_CATCH, errors)


def test_jabba_files_under_other_names_need_the_layout_key(read, refusal):
    files = JABBA_CATCH[1], JABBA_CPUE[1]
    assert 'layout = "jabba"' in refusal(*files)
    assert read(*files, layout="jabba").values == read(JABBA_CATCH, JABBA_CPUE).values


@pytest.mark.parametrize("fleet", ["Charter boats", "Price"])
def test_a_jabba_column_that_may_be_a_fleet_is_not_dropped(read, refusal, fleet):
    catch = ("catch.csv", f"Year,Trawl,{fleet} / 2001,5,2")
    assert f'whether "{fleet}" is a fleet' in refusal(catch, JABBA_CPUE)
    assert read(catch, JABBA_CPUE, layout="jabba").catch == {2001: 7}
    assert read(catch, JABBA_CPUE, columns={fleet: "ignore"}).catch == {2001: 5}


@pytest.mark.parametrize("name", ["catch_limits", "tac_catch", "catch_rate", "by-catch", "enso_index"])
def test_a_file_name_must_mean_catch_or_index(refusal, name):
    assert "none of the columns" in refusal((f"{name}.csv", "Year,North / 2001,5"))


def test_cmsy_id_file_gives_years_priors_and_effort_creep(read):
    found = read(CMSY_CATCH, CMSY_ID, stock="hak")
    assert found.catch == {2001: 1200, 2002: 1450, 2003: 990}
    assert found.values["index"] == {2001: 2, 2002: 1.8, 2003: 1.62}
    assert found.stock.unit == "t"
    assert found.stock.suggested == {
        "model": {"resilience": "very-low"},
        "priors": {
            "initial_depletion": {"range": [0.4, 0.8]},
            "depletion": [{"year": 2002, "range": [0.2, 0.6]}, {"year": 2003, "range": [0.1, 0.4]}],
        },
    }


def test_cmsy_index_types(read):
    none = read(CMSY_CATCH, CMSY_ID, stock="ray")
    assert (none.kinds, none.stock.suggested["priors"]) == ({"catch": "catch"}, {"r": {"range": [0.06, 0.3]}})
    biomass = read(CMSY_CATCH, CMSY_ID.replace("None", "biomass"), stock="ray")
    assert biomass.stock.suggested["priors"]["q_index"] == {"range": [0.9, 1.1]}


def test_a_stock_left_without_data_is_refused(refusal):
    assert "Add its catch" in refusal("Stock,yr,ct,bt / ray,2001,NA,1", CMSY_ID)


def test_a_cmsy_depletion_prior_stays_with_its_year(read):
    priors = read(CMSY_CATCH, CMSY_ID, stock="hak", start_year=2000, end_year=2002).stock.suggested["priors"]
    assert priors == {"depletion": [{"year": 2001, "range": [0.4, 0.8]}, {"year": 2002, "range": [0.2, 0.6]}]}


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [("0.4,0.8", "0.8,0.4", "stb.low"), ("Very low", "Poor", "Resilience"), ("1450", "lots", "row 4")],
)
def test_a_fault_in_one_stock_leaves_the_others(write, good, bad, cause):
    stocks = read_stocks(write(CMSY_CATCH.replace(good, bad), CMSY_ID.replace(good, bad)))
    assert isinstance(stocks["hak"], InputError) and cause in str(stocks["hak"])
    assert stocks["ray"].catch_history().catch.tolist() == [5]


def test_one_stock_of_many_must_be_chosen(read, refusal):
    assert "--stock" in refusal(CMSY_CATCH)
    assert 'Did you mean "hak"' in refusal(CMSY_CATCH, stock="hake")
    assert read(CMSY_CATCH, stock="RAY").stock.name == "ray"
    assert '"ray", "Ray"' in read(f"{CMSY_CATCH} / Ray,2002,5,1", stock="ray").said("assumed")


@pytest.mark.parametrize(
    "table",
    [
        "obsC timeC obsI timeI / 1200 2001 1.31 2002.5 / 1450 2002 NA NA",
        "timeI,obsI,timeC,obsC,dtc / 2002.5,1.31,2001,700,0.5 / ,,2001.5,500,0.5 / ,,2002,1450,1 / "
        ",,2003,9,0.5",
        '# hake / "time_start","time_end","fleet","obs" / 2001,2002,1,1200 / 2002,2003,1,1450 / '
        "2002,2003,2,1.31",
    ],
)
def test_spict_tables(read, table):
    assert list(read(table).values.values()) == [{2001: 1200, 2002: 1450}, {2002.5: 1.31}]


def test_ram_takes_the_best_catch_and_announces_the_rest(read):
    rows = (
        "TC-MT,2001,1100",
        "TCbest-MT,2001,1200",
        "TCbest-MT,2002,NA",
        "SSB-MT,2001,8400",
        "TB-MT,2001,9000",
    )
    found = read(" / ".join([RAM, *(f"A,HAKX,Hake X,{row}" for row in rows)]))
    assert found.values == {"catch": {2001: 1200}, "spawners": {2001: 8400}}
    assert (found.stock.name, found.stock.unit) == ("HAKX", "t")
    assert '"TC-MT", "TB-MT"' in found.said("ignored-column")


def test_ram_assessments_are_never_added(read, refusal):
    old = f"{RAM} / OLD,HAKX,Hake,TC-MT,2001,5 / NEW,HAKX,Hake,TC-MT,2001,6"
    rest = f"{RAM} / NEW,HAKX,Hake,TC-MT,2002,7"
    assert "[data] assessment" in refusal(old)
    assert read(old, rest).catch == {2001: 6, 2002: 7}
    assert read(old, rest, assessment="OLD").catch == {2001: 5}


def test_fao_countries_add_up_without_the_totals(read):
    found = read(
        f"{FAO} / Atlantis,{HAKE},1200,,1450,E,900 F, / Lemuria,{HAKE},0,...,0,N,30,"
        " / Totals - Tonnes - live weight,,,,1200,,1450,,930, / FAO. 2024. Fishery Statistics."
    )
    assert (found.catch, found.stock.unit) == ({2001: 1200, 2002: 1450, 2003: 930}, "t")
    assert '"Lemuria" in 2001' in found.said("assumed")
    assert "2002-2003 has FAO estimates" in found.said("assumed")


@pytest.mark.parametrize(
    ("cells", "catch"), [("0,...", None), ("...,", None), ("-,", 0), ("0 0,", 0), ("F 7,", 7)]
)
def test_fao_flags_tell_zero_from_missing(read, cells, catch):
    assert read(f"{FAO} / Atlantis,{HAKE},5,,{cells},6,").catch.get(2002) == catch


def test_a_gap_between_a_countrys_figures_is_refused(refusal):
    assert "no catch for 2002" in refusal(f"{FAO} / Atlantis,{HAKE},5,,5,,5, / Lemuria,{HAKE},5,,0,...,5,")


def test_openmse_sheet(read):
    found = read(
        "Name,Hake,, / Biology,,, / M,0.2,, / Units,kt,, / Year,2001,2002,2003 / Catch,12,14,9"
        " / Abundance index,1.31,NA,0.97 / CV Abundance index,0.2,, / Index 1,4,5,6 / CV Index 1,0.3,0.4,0.5"
        " / CAA 2003,1,2,3,4,5 / Average catch over time t,5,, / Current stock abundance,500,,"
    )
    assert (found.stock.name, found.stock.unit) == ("Hake", "kt")
    assert found.values == {
        "catch": {2001: 12, 2002: 14, 2003: 9},
        "index": {2001: 1.31, 2003: 0.97},
        "index_1": {2001: 4, 2002: 5, 2003: 6},
    }
    assert found.cvs == {"index": {2001: 0.2, 2003: 0.2}, "index_1": {2001: 0.3, 2002: 0.4, 2003: 0.5}}
    assert '"M"' in found.said("ignored-column")


def test_cmsy_effort_creep_is_not_applied_to_a_biomass(read):
    found = read(CMSY_CATCH, CMSY_ID.replace("CPUE", "biomass"), stock="hak")
    assert found.values["index"] == {2001: 2, 2002: 2, 2003: 2}


@pytest.mark.parametrize(
    "files",
    [
        ["timeC,obsC,timeI,obsI / 2000.75,5,2001.25,2 / 2001.75,6,,"],
        ["timeC,obsC,dtc,timeI,obsI / 2000.75,5,1,2001.25,2 / 2001.75,6,1,,"],
        ["time_start,time_end,fleet,obs / 2000.75,2001.75,1,5 / 2001.75,2002.75,1,6 / 2001,2001.5,2,2"],
        ["timeC,obsC / 2000.75,5 / 2001.75,6", "time,cpue / 2001.25,2"],
    ],
)
def test_an_index_moves_with_spict_catches_that_begin_within_a_year(read, files):
    found = read(*files)
    assert list(found.values.values()) == [{2000: 5, 2001: 6}, {2000.5: 2}]
    assert "move back" in found.said("assumed") + found.doubts
