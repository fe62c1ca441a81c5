"""A refusal proposes only what the file shows. It lists the choices for the rest."""

import io
import sys
import tomllib

import pytest

import stockfit

TANGLED = "When;C;I / 01/02/2001;1,200;-999 / 01/03/2002;1,300;4 / 01/03/2003;1,100;sin dato"


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (["name,when,catch / a,2001,5 / a,2002,6"], {"catch": {2001: 5, 2002: 6}}),
        (["when,catch / 2001,1500 / 2002,1900"], {"catch": {2001: 1500, 2002: 1900}}),
        (["year,C,I / 2001,5,-999 / 2002,6,2"], {"catch": {2001: 5, 2002: 6}, "i": {2002: 2}}),
        (["year,zone,catch / 2001,N,5 / 2001,S,2"], {"catch": {2001: 7}}),
        (["year,fleet,zone,catch / 2001,a,N,5 / 2001,a,S,2"], {"catch": {2001: 7}}),
        (["year,zone,cpue / 2001,N,5 / 2001,S,2"], {"cpue_n": {2001: 5}, "cpue_s": {2001: 2}}),
        (["year,catch,cpue / 2001,0,0 / 2002,5,2"], {"catch": {2001: 0, 2002: 5}, "cpue": {2002: 2}}),
        ([("effort.csv", "year,All / 2001,5")], {"effort": {2001: 5}}),
        ([("tac.csv", 'year,"Pêche ""x"" \\ \x7f # [a]" / 2001,5')], {"tac": {2001: 5}}),
    ],
)
def test_a_proposal_gives_the_right_table(settled, files, expected):
    assert settled(*files).values == expected


@pytest.mark.parametrize(
    ("content", "cv"), [("year,survey,se / 2001,5000,1000", 0.2), ("year,survey,se / 2001,5000,0.01", 0.01)]
)
def test_a_proposal_gives_the_right_errors(settled, content, cv):
    assert settled(content).cvs == {"survey": {2001: pytest.approx(cv, rel=1e-4)}}


@pytest.mark.parametrize("place", ["stratum", "Area", "region"])
def test_a_part_of_the_stock_is_never_proposed_as_its_whole_biomass(settled, place):
    found = settled(f"year,{place},biomass / 2001,N,50 / 2001,S,20")
    assert list(found.kinds.values()) == ["index", "index"]


@pytest.mark.parametrize(
    ("files", "answers", "expected"),
    [
        (["year,Tangkapan,Upaya / 2001,5,4"], {"Tangkapan": "catch", "Upaya": "effort"}, [5, 4]),
        (["year,catch / 2001,5", "year,Fleetwide / 2001,3"], {"Fleetwide": "effort"}, [5, 3]),
        ([("catch_west.csv", "year,Trawl,Crew / 2001,5,2")], {"Trawl": "catch", "Crew": "ignore"}, [5]),
        (["year,series,value / 2001,LL,5"], {"LL": "catch"}, [5]),
        (["year,Catch,Landings / 2001,5,4"], {"Catch": "ignore", "Landings": "catch"}, [4]),
        (["year,scenario,catch / 2001,base,5 / 2001,high,8"], {"scenario": "stock", "stock": "high"}, [8]),
        (["year;catch / 2001;1,200"], {"decimal": "."}, [1200]),
        (["date,cpue / 01/02/2003,2"], {"date_order": "day-first"}, [2]),
    ],
)
def test_without_evidence_nothing_is_proposed(refusal, settled, files, answers, expected):
    assert list(tomllib.loads(refusal(*files).partition("\n[data]\n")[2])) == ["files"]
    assert settled(*files, **answers).stock.table["value"].tolist() == expected


def test_each_block_keeps_what_the_last_settled(settled):
    found = settled(TANGLED, decimal=".", date_order="day-first")
    assert found.values == {"catch": {2001: 1200, 2002: 1300, 2003: 1100}, "i": {2002.1616: 4}}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("year,cpue,e / 2001,1,0.2", {"columns": {"e": "cv:trawl"}}),
        ("year,tac,e / 2001,1,0.2", {"columns": {"e": "cv"}}),
        ("year,cpue,t / 2001,1,2001.5", {"columns": {"t": "time:trawl"}}),
        ("year,cpue,a,b / 2001,1,0.2,0.3", {"columns": {"a": "cv:cpue", "b": "cv:cpue"}}),
        ("Hake,north / year,catch / 2001,1", {"columns": {"Hake": "index"}}),
        ("obsC,timeC,x / 5,2001,2", {"columns": {"x": "index"}}),
        ("Country,2001,2002 / A,1,2", {"columns": {"Country": "stock"}}),
        ("year,catch / 2001,1", {"sheet": "Data"}),
        ("year,catch / 2001,1", {"assessment": "2020"}),
        ("obsC,timeC / 5,2001", {"layout": "jabba"}),
    ],
)
def test_a_key_that_matches_nothing_is_an_error(refusal, content, options):
    assert f"[data] {next(iter(options))}" in refusal(content, **options)


def test_init_writes_the_block_of_a_refused_file(command, write, read, tmp_path):
    (path,) = write("When,catch / 2001,5 / 2002,6")
    study = tmp_path / "studies" / "hake.toml"
    status, _, errors = command("init", path, "--out", study, "--model", "fox", "--set", "data.unit=kt")
    assert status == 2 and f"Wrote {study}" in errors
    assert tomllib.loads(study.read_text("utf-8"))["model"] == {"kind": "fox"}
    stock = stockfit.read_stock(study)
    assert (stock.table["value"].tolist(), stock.unit) == ([5, 6], "kt")


def test_data_asks_in_a_terminal(command, write, monkeypatch):
    (path,) = write("When;Tangkapan;Upaya / 2001;1,500;40")
    assert command("data", path)[0] == 2
    monkeypatch.setattr(sys, "stdin", io.StringIO("\ncatch\nnonsense\neffort\n.\n"))
    for stream in (sys.stdin, sys.stdout):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    status, output, _ = command("data", path)
    assert status == 0 and 'columns.Upaya = "effort"' in output
    assert all(x in output for x in ('columns.When = "year"', 'decimal = "."', "effort (effort)", "1500"))
