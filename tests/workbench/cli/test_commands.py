"""The commands, as a user meets them."""

import json
import shutil
import subprocess
import sys
import tomllib
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

import stockfit
from stockfit.reports.advice_text import headline

BAND = "q5,q25,median,q75,q95"
HEADERS = {
    "data.csv": "series,kind,time,value,cv",
    "timeseries.csv": f"year,quantity,{BAND}",
    "projections.csv": f"policy,level,year,quantity,{BAND}",
    "risk.csv": "policy,level,year,p_below_soft_limit,p_below_hard_limit,p_above_target,"
    "p_overfishing,p_green,p_shortfall",
    "sustainable_yield.csv": "catch,p_sustainable",
    "checks.csv": "check,series,value,threshold,verdict",
    "sensitivity.csv": "analysis,factor,level,quantity,q5,median,q95,converged",
}


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def test_a_run_writes_the_documented_folder(finished):
    for name, header in HEADERS.items():
        assert (finished / name).read_text().splitlines()[0].startswith(header)
    summary = summary_of(finished)
    assert [summary[key] for key in ("format", "model", "unit", "status_year")] == [2, "schaefer", "kt", 1989]
    assert {"K", "r", "q", "MSY", "Bmsy", "Fmsy", "depletion", "B_Bmsy", "F_Fmsy"} <= set(
        summary["quantities"]
    )
    draws = stockfit.load(finished).inference_data
    for group in ("posterior", "prior", "log_likelihood", "sample_stats", "observed_data"):
        assert len(getattr(draws, group).data_vars)
    sweep = pd.read_csv(finished / "sensitivity.csv").query("factor == 'r' and quantity == 'K'")
    assert sweep["median"].is_monotonic_decreasing and len(sweep) == 2


def test_the_saved_study_gives_the_same_numbers(command, finished, tmp_path):
    assert command("fit", finished / "study.toml", "--out", tmp_path)[0] == 0
    assert command("report", tmp_path)[0] == 0
    for name in ("study.toml", "data.csv", "timeseries.csv", "risk.csv", "sustainable_yield.csv"):
        assert (tmp_path / name).read_text() == (finished / name).read_text()


def test_the_steps_add_what_a_run_leaves_out_and_it_then_stays(command, folder):
    extras = "yields.csv", "variance_shares.csv", "figures/rate_fans.svg", "figures/variance_shares.svg"
    assert not any((folder / name).exists() for name in extras)
    hints = "<code>stockfit project</code>", "<code>stockfit sensitivity</code>"
    assert all(hint in (folder / "report.html").read_text() for hint in hints)
    brief = pd.read_csv(folder / "risk.csv")
    assert brief["level"].nunique() == 3
    assert command("project", folder)[0] == command("sensitivity", folder)[0] == 0
    assert all((folder / name).exists() for name in extras)
    assert not any(hint in (folder / "report.html").read_text() for hint in hints)
    assert "likelihood-power" in set(pd.read_csv(folder / "sensitivity.csv")["analysis"])
    full = pd.read_csv(folder / "risk.csv")
    assert len(full) > 3 * len(brief) and len(brief.merge(full)) == len(brief)
    assert command("report", folder, "--set", "projection.years=5")[0] == 0
    assert pd.read_csv(folder / "risk.csv")["level"].nunique() == full["level"].nunique()


def test_later_steps_renew_or_drop_what_they_outdate(command, folder):
    before = summary_of(folder)
    assert (
        command("project", folder, "--set", "projection.catch=[0, 17.5]", "--set", "reference.risk=0.4")[0]
        == 0
    )
    after = summary_of(folder)
    assert after["advice"]["sustainable_catch"] > before["advice"]["sustainable_catch"]
    assert after["quantities"] == before["quantities"]
    assert pd.read_csv(folder / "risk.csv")["level"].unique().tolist() == [0, 17.5]
    assert "Catch 17.5 kt" in (folder / "report.html").read_text()
    assert not [*folder.rglob("sensitivity.*"), *folder.rglob("rate_fans.*")]


def test_a_later_step_refuses_what_needs_a_new_fit(command, folder):
    assert "needs a new fit" in command("project", folder, "--set", "priors.r=0.3")[2]
    study = folder / "study.toml"
    study.write_text(study.read_text().replace("discrete", "continuous"))
    assert "edited since the fit" in command("project", folder)[2]


@pytest.mark.parametrize("name", ["posterior.nc", "summary.json", "timeseries.csv"])
def test_a_damaged_file_is_named(command, folder, name):
    (folder / name).write_bytes(b"")
    status, _, errors = command("report", folder)
    assert status == 2 and name in errors


@pytest.mark.parametrize(
    "where", ["stockfit.api.fits.fit_problem", "stockfit.reports.page.render", "pathlib.Path.rename"]
)
def test_an_interrupted_run_leaves_earlier_results_whole(folder, monkeypatch, where):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    before = contents(folder)
    monkeypatch.setattr(where, interrupt)
    with pytest.raises(KeyboardInterrupt):
        stockfit.run("albacore", seed=2, out=folder, settings={"sampler": {"draws": 20, "max_attempts": 1}})
    assert contents(folder) == before


def test_a_move_that_was_cut_short_is_finished_by_the_next_reader(folder, monkeypatch):
    (folder / "mine.txt").write_text("kept")
    with monkeypatch.context() as patch:
        patch.setattr("stockfit.store.folder.finish_pending", lambda _: None)
        fresh = stockfit.fit("albacore", seed=2, out=folder)
    assert stockfit.load(folder).summary == fresh.summary
    assert (folder / "mine.txt").read_text() == "kept"
    assert not (folder / "report.html").exists()


def test_a_users_own_files_are_never_overwritten(command, simulated, tmp_path):
    simulated().to_csv(tmp_path / "data.csv", index=False)
    before = contents(tmp_path)
    assert command("fit", tmp_path / "data.csv", "--out", tmp_path)[0] == 2
    assert command("fit", tmp_path / "data.csv", "--out", tmp_path / "data.csv" / "inside")[0] == 2
    assert contents(tmp_path) == before


def test_a_failed_sampler_exits_with_3_and_gives_no_advice(command, tmp_path):
    status, output, errors = command(
        "run", "albacore", "--out", tmp_path, "--set", "sampler={draws=20, max_attempts=1}"
    )
    assert status == 3
    assert summary_of(tmp_path)["warnings"][0]["code"] == "not-converged"
    assert "did not converge" in errors and "The advised catch" not in errors
    for text in (output, (tmp_path / "report.html").read_text()):
        assert "gives no advice" in text and "the sustainable catch is" not in text


def test_the_advice_is_told_before_the_checks_begin(simulated, monkeypatch, capsys):
    def stop(assessment, _):
        raise StopIteration(headline(assessment.summary))

    monkeypatch.setattr("stockfit.api.assessing.add_checks", stop)
    with pytest.raises(StopIteration, match="The advised catch for 2020") as stopped:
        stockfit.run(simulated())
    last_line = capsys.readouterr().err.splitlines()[-1]
    assert last_line.startswith(stopped.value.value) and "still to come" in last_line


def test_users_text_stays_text_in_a_page_that_needs_nothing_else(command, simulated, tmp_path):
    name = "=<script>$x_1$ [bold]../鱈"
    table = simulated().melt("year", var_name="kind").rename(columns={"year": "time"})
    table.assign(series=table["kind"].replace("index", name), cv=0.1).to_csv(tmp_path / "in.csv", index=False)
    out, sweep = tmp_path / "out", json.dumps(f"{name}_cv", ensure_ascii=False)
    keys = "--set", f"name='{name}'", "--set", f"sensitivity.sweep={{{sweep} = [0.3]}}"
    keys += "--set", f"projection.rules={{'{name}' = {{kind = 'ices'}}}}", "--set", "data.unit='</script>'"
    keys += "--set", f"projection.advice_rule='{name}'"
    keys += (
        "--set",
        "check.peels=0",
        "--set",
        "sensitivity.catch_factors=[]",
        "--set",
        "sensitivity.power_scaling=false",
    )
    status, output, _ = command("run", tmp_path / "in.csv", "--out", out, *keys)
    assert status == 0 and name in output

    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed((out / "report.html").read_text())
    assert [tag for tag, _ in tags].count(
        "script"
    ) == 3  # the slider's numbers and code, and one for printing
    assert all(found.get("src", found.get("href", "#")).startswith(("data:", "#")) for _, found in tags)
    assert name in "".join(ElementTree.parse(out / "figures" / "fit.svg").getroot().itertext())
    for table_name in ("data.csv", "sensitivity.csv", "checks.csv", "risk.csv", "catch_options.csv"):
        assert f"'{name}" in (out / table_name).read_text()
    again = stockfit.load(out)
    assert all(name in table["series"].tolist() for table in (again.stock.table, again.checks))
    assert name in again.risk["policy"].tolist() and name in again.tables["catch_options"]["option"].tolist()
    book = openpyxl.load_workbook(out / "tables.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == name} == {"s"}
    assert "f" not in {cell.data_type for cell in cells}
    assert "<script>" not in again._repr_html_() and "&lt;script&gt;" in again._repr_html_()


def test_init_writes_a_study_whose_comments_are_the_defaults(command, simulated, tmp_path):
    simulated().to_csv(tmp_path / "my stock.csv", index=False)
    assert command("init", tmp_path / "my stock.csv")[0] == 0
    study = tmp_path / "my stock.toml"
    assert command("fit", study, "--out", tmp_path / "out")[0] == 0
    lines = [
        line.removeprefix("# ")
        if " = " in line.split("  #")[0].split(": ")[0] and "fixes" not in line
        else line
        for line in study.read_text().splitlines()
    ]
    shown, used = (
        tomllib.loads("\n".join(lines)),
        tomllib.loads((tmp_path / "out" / "study.toml").read_text()),
    )
    for section in ("model", "reference", "projection", "sampler"):
        assert shown[section] == used[section]
    for name, key in (("K", "upper"), ("MSY", "median"), ("ceiling", "level")):
        assert shown["priors"][name][key] == pytest.approx(used["priors"][name][key], rel=1e-3)
    assert command("init", tmp_path / "my stock.csv")[0] == 2


def test_data_shows_the_table_and_its_slips(command, simulated, tmp_path):
    table = simulated().assign(remark="none")
    table.loc[7, "index"] *= 10
    table.to_csv(tmp_path / "in.csv", index=False)
    output = command("data", tmp_path / "in.csv")[1]
    assert "likely-slip" in output and "remark" in output
    assert command("data", tmp_path / "in.csv", "--csv")[1] == stockfit.read_stock(table).to_csv()


def test_list(command):
    names = json.loads(command("list", "--json")[1])
    assert names["cases"] == ["albacore", "anchoveta", "andes", "herring", "orh3b", "sardine"]
    assert set(names) == {"cases", "models", "systems"}


@pytest.mark.parametrize("arguments", [["--help"], ["data", "orh3b"]])
def test_quick_commands_import_no_sampler(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "stockfit", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"pymc", "nutpie", "arviz", "matplotlib"}


def test_compare_prints_the_range_of_the_models_that_stand(command, finished, folder, tmp_path):
    status, shown, _ = command("compare", finished, folder, "--no-rank", "--out", tmp_path / "both")
    assert status == 0 and "Among the models that are not ruled out, MSY is from" in shown
