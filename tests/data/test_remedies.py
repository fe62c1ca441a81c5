"""One refusal names every fault, and its `[data]` block gives the right table."""

import io
import sys
import tomllib

import pytest

import stockfit

TANGLED = "When;C;I / 01/02/2001;1,200;-999 / 01/03/2002;1,300;4 / 01/03/2003;1,100;sin dato"
UNTANGLED = {"catch": {2001: 1.2, 2002: 1.3, 2003: 1.1}, "i": {2002.1616: 4}}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ([TANGLED], UNTANGLED),
        (["name,when,catch / a,2001,5 / a,2002,6"], {"catch": {2001: 5, 2002: 6}}),
        (["year,Landed / 2001,5"], {"catch": {2001: 5}}),
        (["year,Catch,Landings / 2001,5,4"], {"catch": {2001: 5}}),
        (["year,catch_a,catch_b,total catch / 2001,1,2,9"], {"catch": {2001: 9}}),
        (["year,catch_a,catch_b,catch_north_total,catch_c / 2001,1,2,5,9"], {"catch": {2001: 12}}),
        (["year,zone,catch / 2001,N,5 / 2001,S,2"], {"catch": {2001: 7}}),
        (["year,fleet,zone,catch / 2001,a,N,5 / 2001,a,S,2"], {"catch": {2001: 7}}),
        (["year,scenario,catch / 2001,base,5 / 2001,high,8"], {"catch": {2001: 5}}),
        (["year,zone,cpue / 2001,N,5 / 2001,S,2"], {"cpue_n": {2001: 5}, "cpue_s": {2001: 2}}),
        (["year,catch,cpue / 2001,0,0 / 2002,5,2"], {"catch": {2001: 0, 2002: 5}, "cpue": {2002: 2}}),
        (["year,catch_a,catch_b / 2001,1, / 2002,1,3"], {"catch": {2001: 1, 2002: 4}}),
        (["year,catch,yr,cpue / 2001,5,2004,2"], {"catch": {2001: 5}, "cpue": {2004: 2}}),
        (["year,R,Recruits,recruits_old / 2001,,5,6"], {"recruits": {2001: 5}}),
        ([("catch_west.csv", "year,Trawl,Line / 2001,5,2")], {"catch": {2001: 7}}),
        ([("catch.csv", "year,Trawl,Price / 2001,5,2")], {"catch": {2001: 5}}),
        ([("cpue.csv", "year,series,value / 2001,LL,5")], {"ll": {2001: 5}}),
        (["year,Trawl,Line / 2001,5,2", "year,cpue / 2001,3"], {"catch": {2001: 7}, "cpue": {2001: 3}}),
        (["year,LL / 2001,3", "year,catch / 2001,5"], {"catch": {2001: 5}, "ll": {2001: 3}}),
        (['year,"Pêche ""x"" \\ \x7f # [a]" / 2001,5'], {"catch": {2001: 5}}),
    ],
)
def test_the_block_gives_the_right_table(settled, files, expected):
    assert settled(*files).values == expected


@pytest.mark.parametrize(
    ("content", "cvs"),
    [
        ("year,index_a,index_b,cv / 2001,1,2,0.2", {"b": {2001: 0.2}}),
        ("year,survey,se / 2001,5000,1000", {"survey": {2001: 0.2}}),
        ("year,survey,se / 2001,5000,0.01", {"survey": {2001: pytest.approx(0.01, rel=1e-4)}}),
    ],
)
def test_the_block_gives_the_right_errors(settled, content, cvs):
    assert settled(content).cvs == cvs


def test_every_fault_is_named_at_once(refusal):
    message = refusal(TANGLED)
    assert all(
        part in message for part in ("no column of years", "ambiguous", "sin dato", "date_order", "-999")
    )


def test_a_guess_without_evidence_is_only_a_comment(refusal, settled):
    content = "year,Tangkapan,Upaya / 2001,500,40"
    assert '# columns.Upaya = "index"' in refusal(content)
    found = settled(content)
    assert list(found.values) == ["catch"] and "Upaya" in found.doubts
    blind = refusal("year,a,b,c,d / 2001,5,6,7,8")
    assert "does not settle" in blind and "\ncolumns." not in blind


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
    (path,) = write(TANGLED)
    study = tmp_path / "studies" / "hake.toml"
    status, _, errors = command("init", path, "--out", study, "--model", "fox", "--set", "data.unit=kt")
    assert status == 2 and f"Wrote {study}" in errors
    assert tomllib.loads(study.read_text("utf-8"))["model"] == {"kind": "fox"}
    stock = stockfit.read_stock(study)
    assert (stock.table["value"].tolist(), stock.unit) == ([1.2, 1.3, 1.1, 4], "kt")


def test_data_asks_in_a_terminal(command, write, monkeypatch):
    (path,) = write("year,Tangkapan,Upaya / 2001,500,40")
    assert command("data", path)[0] == 2
    monkeypatch.setattr(sys, "stdin", io.StringIO("\nnonsense\neffort\n"))
    for stream in (sys.stdin, sys.stdout):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    status, output, _ = command("data", path)
    assert status == 0 and 'columns.Upaya = "effort"' in output and "effort (effort)" in output
