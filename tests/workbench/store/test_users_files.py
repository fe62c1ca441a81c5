"""No command replaces or removes a file that stockfit did not write, and a failure to save keeps the work."""

import errno
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import stockfit
from stockfit.assessment import TABLES
from stockfit.reports.page import report_file_names
from stockfit.reports.sections.status import biomass
from stockfit.store import folder as folders
from stockfit.store.ownership import RECORD, owned_by
from stockfit.systems.exhibits import contents as contents_page

QUICK = [
    *("--set", "sampler={chains=2, draws=20, tune=40, max_attempts=1}"),
    *("--set", "projection={years=2, catch=[10], long_run_years=10}"),
    *("--set", "check.peels=0"),
    *("--set", "sensitivity={sweep={risk=[0.3]}, catch_factors=[], creep=[], power_scaling=false}"),
]
OF_A_FIT = ["study.toml", "data.csv", "data_by_age.csv", "posterior.nc", "summary.json", "members/0.nc"]
RESERVED = [
    *OF_A_FIT,
    *(f"{name}.csv" for name in TABLES),
    *report_file_names(),
    *(f"stocks/cod/{name}" for name in (*OF_A_FIT, "timeseries.csv", "report.html", "risk.csv")),
    *("stocks.csv", "stocks.html", "comparison.html", "papers.html", "claims.csv", "cod.toml"),
    *("calibration.html", "calibration.csv", "calibration.json", "fits.csv", "figures/calibration.svg"),
    *("simulation.json", "trajectory.csv", "equilibria.csv", "figures/trajectory.png"),
]
DONE = (0, 3)


def contents(folder):
    return {x.relative_to(folder).as_posix(): x.read_bytes() for x in folder.rglob("*") if x.is_file()}


def plant(folder, names):
    """The user's own files, as they then read."""
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"year,note\n2020,my own {name}\n")
    return {name: (folder / name).read_bytes() for name in names}


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """The default results, and those that are rescued, stay in the test's folder."""
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cod(simulated, tmp_path):
    simulated(10).assign(stock="cod").to_csv(tmp_path / "cod.csv", index=False)
    return tmp_path / "cod.csv"


@pytest.fixture
def fitted(command, cod, tmp_path):
    assert command("fit", cod, *QUICK, "--out", tmp_path / "fitted")[0] in DONE
    return tmp_path / "fitted"


@pytest.fixture
def writers(cod, fitted, monkeypatch):
    """Every command that writes, less its --out. To save time, one figure and one paper stand for all."""
    monkeypatch.setattr("stockfit.reports.page.drawings_for", lambda _: {"biomass": biomass})
    monkeypatch.setattr(contents_page, "CONTENTS", {"panova": contents_page.CONTENTS["panova"]})
    later = {step: [step, fitted] for step in ("check", "project", "sensitivity", "report")}
    return {
        **{name: [name, cod, *QUICK] for name in ("fit", "run")},
        **later,
        "compare": ["compare", fitted, fitted, "--no-rank"],
        "batch": ["batch", cod, *QUICK],
        "calibrate": ["calibrate", cod, "-n", 2, "--workers", 1, *QUICK],
        "simulate": ["simulate", "discrete-logistic"],
        "papers": ["papers"],
        "init": ["init", cod],
    }


def run_among(own, command, arguments, folder):
    """It does its work around the user's files, or it is refused, once, and changes nothing."""
    before = contents(folder)
    status, _, errors = command(*arguments, "--out", folder)
    assert own.items() <= contents(folder).items(), arguments
    if status not in DONE:
        assert (status, errors.count("Error: ")) == (2, 1) and contents(folder) == before, errors
    return status in DONE


def test_no_command_changes_a_users_file_under_any_reserved_name(command, writers, tmp_path):
    rng = np.random.default_rng(0)
    for name, arguments in writers.items():
        clean = tmp_path / name
        assert command(*arguments, "--out", clean)[0] in DONE
        written = sorted(contents(clean))
        free, crowded = sorted({*RESERVED} - {*written}), tmp_path / f"{name}-crowded"
        assert not run_among(plant(crowded, {*RESERVED, *written} - {RECORD}), command, arguments, crowded)

        # One of the user's files where it needs to write: in a new folder, and among its own results.
        for results in (None, clean):
            folder = tmp_path / f"{name}-{results is None}"
            if results:
                shutil.copytree(results, folder)
            run_among(plant(folder, [rng.choice(written)]), command, arguments, folder)

        is_done = run_among(plant(clean, free), command, arguments, clean)
        assert is_done or name in ("run", "check", "project", "sensitivity", "report", "init")


@pytest.mark.parametrize("release", [None, "6cb634a/production", "6b2ff46/default", "6b2ff46/catch-at-age"])
def test_no_step_in_a_results_folder_changes_a_users_file(command, writers, fitted, fixtures, release):
    folder = shutil.copytree(fixtures / "released" / release, "released") if release else fitted
    folder, tables = Path(folder), set(stockfit.load(folder).tables)
    own = plant(folder, {*RESERVED} - set(contents(folder)))
    assert set(stockfit.load(folder).tables) == tables
    assert not run_among(own, command, ["report", folder], folder)
    for step in ("check", "project", "sensitivity"):
        run_among(own, command, [step, folder, *QUICK[4:]], folder)
    assert run_among(own, command, writers["fit"], folder)
    assert set(contents(folder)) == {*own, *owned_by("fit", folder).files, RECORD}


def test_a_report_from_before_the_record_is_told_from_a_users_files(command, cod, finished):
    folder = Path(shutil.copytree(finished, "released"))
    ours = set(owned_by("fit", folder).files)
    (folder / RECORD).unlink()
    assert set(owned_by("fit", folder).files) == ours
    own = plant(folder, ["observations.csv", "figures/kobe.png", "figures/fit.svg", "figures/curve.svg"])
    with (folder / "risk.csv").open("a") as file:
        file.write("checked by me\n")
    os.utime(folder / "risk.csv", (time.time() + 3600,) * 2)
    own |= {name: (folder / name).read_bytes() for name in ("risk.csv", "figures/fit.png")}
    assert run_among(own, command, ["fit", cod, *QUICK], folder)
    assert set(contents(folder)) == {*own, *owned_by("fit", folder).files, RECORD}


@pytest.mark.parametrize("name", ["compare", "batch", "calibrate", "simulate"])
def test_other_results_from_before_the_record_are_replaced(command, writers, name):
    command(*writers[name], "--out", "out")
    before = set(contents(Path("out")))
    for record in Path("out").rglob(RECORD):
        record.unlink()
    assert command(*writers[name], "--out", "out")[0] in DONE
    assert set(contents(Path("out"))) | {f"stocks/cod/{RECORD}"} >= before


def test_a_batch_leaves_its_own_input(command, cod):
    own = plant(Path(), ["stocks/cod/study.toml", "stocks/cod/report.html"])
    shutil.copy(cod, "stocks/cod/data.csv")
    own["stocks/cod/data.csv"] = cod.read_bytes()
    assert not run_among(own, command, ["batch", "stocks/cod/data.csv", *QUICK], Path())


def test_an_input_is_left_though_stockfit_wrote_it(command, cod, fitted):
    shutil.copy(cod, fitted / "observations.csv")
    own = {name: (fitted / name).read_bytes() for name in ("observations.csv", "data.csv")}
    assert run_among(own, command, ["fit", fitted / "observations.csv", *QUICK], fitted)
    for source in ("data.csv", "study.toml"):
        assert not run_among(own, command, ["fit", fitted / source, "--set", "data.start_year=2003"], fitted)
    command("simulate", "logistic", "--out", "run")
    own = contents(Path("run"))
    assert not run_among(own, command, ["simulate", "logistic", "--fit", "run/trajectory.csv"], Path("run"))


def test_an_edited_study_is_fitted_in_its_own_folder_and_never_lost(command, fitted):
    study, data = fitted / "study.toml", fitted / "data.csv"
    study.write_text("# My reasons\n" + study.read_text().replace("seed = 1", "seed = 5"))
    data.write_text(data.read_text() + "catch,catch,2010,30.000,\n")
    own = {path.name: path.read_bytes() for path in (study, data)}
    assert run_among(own, command, ["fit", study], fitted)
    assert run_among(own, command, ["project", fitted], fitted)
    assert stockfit.load(fitted).summary["status_year"] == 2010
    errors = command("project", fitted, "--set", "reference.risk=0.3")[2]
    kept = re.findall(r"is kept as (\S+)\.", errors)
    assert {(fitted / name).read_bytes() for name in kept} == set(own.values())
    assert stockfit.load(fitted).summary["advice"]["risk"] == 0.3


def test_a_file_that_was_only_saved_again_stops_no_step(command, fitted):
    for path in fitted.glob("*.*"):
        if path.suffix != ".nc":
            path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    (fitted / "timeseries.csv").write_bytes(b"\xef\xbb\xbf" + (fitted / "timeseries.csv").read_bytes())
    assert command("project", fitted)[0] in DONE


@pytest.mark.parametrize("name", ["fit", "batch", "calibrate"])
def test_other_data_never_take_over_a_default_folder_in_silence(command, simulated, writers, name):
    def run(place, seed):
        Path(place).mkdir(exist_ok=True)
        simulated(10, seed).assign(stock="cod").to_csv(f"{place}/catch.csv", index=False)
        return command(name, f"{place}/catch.csv", *writers[name][2:])

    assert run("north", 1)[0] in DONE
    north = contents(Path("results"))
    status, _, errors = run("south", 2)
    assert status == 2 and "other data" in errors and contents(Path("results")) == north
    assert "other data" not in run("north", 1)[2]
    status, _, told = run("north", 3)
    assert status in DONE and "earlier or other data" in told
    remedy = re.search(r"with (--out results\S+)", errors)[1].split()
    assert command(name, "south/catch.csv", *writers[name][2:], *remedy)[0] in DONE


def test_a_released_default_folder_is_kept_from_other_data(command, cod, fixtures):
    before = contents(Path(shutil.copytree(fixtures / "released" / "6b2ff46" / "default", "results/cod")))
    assert command("fit", cod, *QUICK)[0] == 2 and contents(Path("results/cod")) == before
    shutil.copy("results/cod/data.csv", cod)
    assert command("fit", cod, *QUICK)[0] in DONE


def test_the_record_shows_no_paths(fitted, tmp_path):
    assert tmp_path.name not in (fitted / RECORD).read_text()


def test_a_rename_that_is_refused_once_is_tried_again(fitted, monkeypatch):
    results, refused = stockfit.load(fitted), set()
    stockfit.project(results, out="first")

    def once(move):
        def moved(old, new):
            if (old, new) not in refused:
                refused.add((old, new))
                raise PermissionError(errno.EACCES, "Access is denied", str(old))
            return move(old, new)

        return moved

    for name in ("rename", "replace"):
        monkeypatch.setattr(Path, name, once(getattr(Path, name)))
    results.save(fitted)
    assert len(refused) > 10 and stockfit.load(fitted).risk is not None


def test_a_protected_folder_is_named_at_once(command, cod, fitted, monkeypatch):
    """Under a Windows access list, a folder looks writable, and then refuses every new file."""
    opened, tries = os.open, []

    def refusing(path, flags, *more, **keys):
        if flags & (os.O_WRONLY | os.O_RDWR) and str(fitted) in str(path):
            tries.append(path)
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return opened(path, flags, *more, **keys)

    monkeypatch.setattr(os, "open", refusing)
    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    status, _, errors = command("fit", cod, "--out", fitted)
    assert status == 2 and len(tries) < 5 and "cannot be written here" in errors
    assert stockfit.load(fitted).summary["name"] == "cod"


@pytest.mark.parametrize("name", ["fit", "project", "compare", "batch", "calibrate", "simulate", "papers"])
def test_work_that_a_full_disk_refuses_is_kept_elsewhere(command, writers, tmp_path, monkeypatch, name):
    write = Path.write_bytes

    def filling(path, content):
        if tmp_path / "full" in path.parents:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", filling)
    status, _, errors = command(*writers[name], "--out", tmp_path / "full")
    assert (status, errors.count("No space left")) == (2, 1) and not contents(tmp_path / "full")
    spare = Path(re.search(r"temporary folder (\S+)", errors)[1])
    (owned,) = json.loads((spare / RECORD).read_text()).values()
    assert set(contents(spare)) == {*owned["files"], RECORD}
    assert name not in ("fit", "project", "batch") or stockfit.load(spare).summary["name"] == "cod"


def test_python_keeps_results_that_could_not_be_saved(cod, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(folders, "_stage", full)
    with pytest.raises(stockfit.InputError, match="No space left") as refusal:
        stockfit.fit(cod, settings={"sampler": {"draws": 20, "max_attempts": 1}}, out="out")
    assert refusal.value.results.next_catch >= 0 and not list(Path("temporary").iterdir())


@pytest.mark.skipif(os.name != "posix", reason="this needs the shell's limit on the size of a file")
def test_a_real_limit_on_writing_gets_one_message_and_leaves_the_earlier_results(cod, fitted):
    before, limited = contents(fitted), ["sh", "-c", 'ulimit -f 60; exec "$@"', "sh"]
    arguments = [sys.executable, "-m", "stockfit", "fit", cod, *QUICK, "--seed", "2", "--out", fitted]
    ended = subprocess.run([*limited, *arguments], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr.count("Error")) == (2, 1), ended.stderr
    assert "MSY" in ended.stdout and contents(fitted) == before
