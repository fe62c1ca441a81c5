"""A results folder under edits, other writers and programs that hold its files."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stockfit
from stockfit.store import folder as folders

BRIEF = {"chains": 2, "draws": 20, "tune": 40, "max_attempts": 1}
QUICK = {"sampler": BRIEF, "projection": {"years": 2, "catch": [10], "long_run_years": 10}}
AGES = {"max_age": 8, "maturity_age": 3, "growth_rate": 0.3}
KINDS = stockfit.available()["models"]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def table(simulated):
    """With a column of every kind that a fit can use."""
    rng, wide = np.random.default_rng(1), simulated(10)
    values = {
        ("catch", "catch"): wide["catch"],
        ("trawl", "index"): wide["index"],
        ("acoustic", "biomass"): 100 * wide["index"] * rng.lognormal(0, 0.1, 10),
        ("heat", "covariate"): rng.normal(size=10),
        ("spawners", "spawners"): rng.lognormal(3, 1, 10),
        ("recruits", "recruits"): rng.lognormal(3, 0.5, 10),
    }
    parts = [
        pd.DataFrame(
            {"series": name, "kind": kind, "time": wide["year"] + 0.3 * (kind == "index"), "value": x}
        )
        for (name, kind), x in values.items()
    ]
    rows = pd.concat(parts, ignore_index=True)
    return rows.assign(cv=np.where(rows["kind"].isin(["index", "biomass", "recruits"]), 0.2, np.nan))


def fitted(table, kind, out=None, **more):
    settings = {**QUICK, "model": {**AGES, "covariates": ["heat"]}, **more}
    return stockfit.fit(table, model=kind, settings=settings, out=out, progress=False)


@pytest.mark.parametrize("kind", [*KINDS, "fox,beverton-holt"])
def test_a_saved_and_reloaded_fit_gives_the_same_tables(table, kind, tmp_path):
    def later_steps(results):
        stockfit.check(results, settings={"check.peels": 0})
        if results.curve is None:
            stockfit.project(
                results, settings={"projection": {"productivity": 1.5, "rules": {"NA": {"kind": "ices"}}}}
            )
            bare = {
                "sweep": {"risk": [0.3]},
                "catch_factors": [],
                "power_scaling": False,
                "drop_each_series": False,
            }
            stockfit.sensitivity(results, settings={"sensitivity": bare})
        return results

    shuffled = table.sample(frac=1, random_state=len(kind))
    fresh = fitted(shuffled, kind, **{"model.weights": "equal", "data.start_year": 2001})
    reloaded = stockfit.load(fresh.save(tmp_path / "fit"))
    fresh._assessment.folder = reloaded._assessment.folder = None
    later_steps(fresh)
    for other in (later_steps(reloaded), stockfit.load(fresh.save(tmp_path / "all"))):
        assert other.summary == json.loads(json.dumps(fresh.summary))
        assert set(other.tables) == set(fresh.tables)
        for name, expected in fresh.tables.items():
            assert other.tables[name].to_csv(index=False) == expected.to_csv(index=False), name


def forget_the_record(folder):
    """As the first release wrote it."""
    groups = xr.load_datatree(folder / "posterior.nc")
    groups["posterior"].attrs = {"study": groups["posterior"].attrs["study"]}
    groups.to_netcdf(folder / "posterior.nc", engine="h5netcdf")


def edits_of(rows):
    """Each cell that the fit uses, changed a little; two values swapped; and a row lost."""
    for series, part in rows.groupby("series"):
        first, second = part.index[2:4]
        for column, change in (("value", 0.05), ("cv", 0.05), ("time", 0.25)):
            if rows.loc[first, "kind"] in ("index", "biomass") or (
                column != "time" and rows.loc[first, column] > -99
            ):
                yield rows.assign(**{column: rows[column].mask(rows.index == first, rows[column] + change)})
        yield rows.assign(value=rows["value"].rename({first: second, second: first}))
        if series in ("trawl", "recruits"):
            yield rows.drop(first)


@pytest.mark.parametrize(
    ("kind", "has_record"),
    [
        ("schaefer", True),
        ("schaefer", False),
        ("sr-ricker", False),
        *(pytest.param(kind, False, marks=pytest.mark.slow) for kind in ("beverton-holt", "age-structured")),
    ],
)
def test_edited_data_never_pass_as_those_fitted(table, kind, has_record, tmp_path):
    of_pairs = table["kind"].isin(["spawners", "recruits"])
    fitted(table[(of_pairs == kind.startswith("sr-")) | (table["kind"] == "covariate")], kind, tmp_path)
    if not has_record:
        forget_the_record(tmp_path)
    rows = stockfit.load(tmp_path).stock.table
    for edited in edits_of(rows):
        edited.to_csv(tmp_path / "data.csv", index=False)
        with pytest.raises(stockfit.InputError, match="edited since the fit"):
            stockfit.load(tmp_path)
    rows.to_csv(tmp_path / "data.csv", index=False, lineterminator="\r\n", encoding="utf-8-sig")
    assert stockfit.load(tmp_path).stock.table.equals(rows)


@pytest.fixture(scope="module")
def projected(known_stock, tmp_path_factory):
    results = known_stock(0.4, 0.6, process_sd=0.1)
    stockfit.project(results, catch=[50], years=2, settings={"projection.long_run_years": 20})
    return results.save(tmp_path_factory.mktemp("projected"))


@pytest.fixture
def saved(projected, tmp_path):
    return stockfit.load(shutil.copytree(projected, tmp_path / "stock"))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_later_keys_that_are_edited_by_hand_renew_what_they_outdate(saved, tmp_path):
    edit(saved.folder / "study.toml", "risk = 0.1", "risk = 0.5")
    edit(saved.folder / "study.toml", "soft_limit = 0.2", "soft_limit = 0.39")
    opened = stockfit.load(saved.folder)
    expected = stockfit.project(
        saved, settings={"reference": {"risk": 0.5, "soft_limit": 0.39}}, out=tmp_path / "b"
    )
    assert opened.sustainable_catch == expected.sustainable_catch and opened.risk.equals(expected.risk)


@pytest.mark.parametrize(("old", "new"), [("chains = 4", "chains = 3"), ("[data]", '[data]\nunit = "kt"')])
def test_the_sampler_and_the_unit_cannot_be_edited(saved, old, new):
    edit(saved.folder / "study.toml", old, new)
    with pytest.raises(stockfit.InputError, match="edited since the fit"):
        stockfit.load(saved.folder)


def test_a_step_on_older_results_keeps_a_newer_fit(saved, known_stock, tmp_path):
    known_stock(0.2, 0.6).save(saved.folder)
    before = contents(saved.folder)
    for step in (stockfit.project, stockfit.check, stockfit.report, stockfit.sensitivity):
        for out in (None, saved.folder / ".." / "stock"):
            with pytest.raises(stockfit.InputError, match="no longer holds the fit"):
                step(saved, out=out)
    assert contents(saved.folder) == before
    stockfit.project(saved, out=tmp_path / "elsewhere")
    assert stockfit.load(tmp_path / "elsewhere").quantities.loc["r", "median"] == 0.4


def test_a_step_on_older_results_keeps_the_work_of_other_steps(saved):
    stockfit.check(saved.folder)
    stockfit.project(saved, catch=[60])
    opened = stockfit.load(saved.folder)
    assert opened.checks is not None and opened.risk["level"].unique().tolist() == [60]


def test_a_step_that_is_overtaken_saves_nothing(saved, known_stock):
    def overtaken(biomass, last_catch, year):
        known_stock(0.2, 0.6).save(saved.folder)
        return last_catch

    with pytest.raises(stockfit.InputError, match="while this step ran"):
        stockfit.project(saved, years=1, rules={"slow": overtaken})
    assert stockfit.load(saved.folder).quantities.loc["r", "median"] == 0.2


RACER = """
import sys
from pathlib import Path
from stockfit.store.folder import reading, replace_files

folder, me = Path(sys.argv[1]), sys.argv[2]
names = [f"{i}.csv" for i in range(8)] + ["figures/a.svg"]
print(flush=True)
input()
for turn in range(40):
    files = dict.fromkeys([*names, me], f"{me}{turn}".encode())
    replace_files(folder, dict.fromkeys("abc") | files)
    with reading(folder):
        seen = [path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name[0] != "."]
    assert len(seen) == 10 and len(set(seen)) == 1, seen
"""


def test_writers_that_race_all_succeed_and_no_reader_sees_a_mixture(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    racers = [subprocess.Popen([sys.executable, "-c", RACER, tmp_path, me], **pipes) for me in "abc"]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        print(file=racer.stdin, flush=True)
    assert [racer.wait() for racer in racers] == [0, 0, 0]
    assert not list(tmp_path.glob(".*"))


def test_a_folder_that_stays_locked_is_named_and_a_dead_holder_frees_it(saved, monkeypatch):
    hold = "import sys, pathlib, stockfit.store.folder as f\n"
    hold += "with f.writing(pathlib.Path(sys.argv[1])): input('in\\n')"
    holder = subprocess.Popen(
        [sys.executable, "-c", hold, saved.folder], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    holder.stdout.readline()
    monkeypatch.setattr(folders, "_WAIT_SECONDS", 0.1)
    with pytest.raises(stockfit.InputError, match="another stockfit is working here"):
        stockfit.project(saved.folder)
    holder.kill()
    holder.wait()
    assert len(stockfit.project(saved.folder).risk)


@pytest.fixture
def hold_open(monkeypatch):
    """As Windows treats a file that Excel has open: it cannot be moved, replaced or removed."""

    def hold(held, after=0):
        replace, unlink, tries = Path.replace, Path.unlink, []
        monkeypatch.setattr(folders, "_PAUSES", [0.0])

        def refuse(*paths):
            tries.extend(path for path in paths if Path(path) == held)
            if held in map(Path, paths) and len(tries) > after:
                raise PermissionError(13, "The process cannot access the file", str(held))

        monkeypatch.setattr(Path, "replace", lambda old, new: refuse(old, new) or replace(old, new))
        monkeypatch.setattr(Path, "unlink", lambda path, **keys: refuse(path) or unlink(path, **keys))

    return hold


@pytest.mark.parametrize("name", ["data.csv", "timeseries.csv", "risk.csv"])
@pytest.mark.parametrize("after", [0, 1])
def test_a_file_that_is_held_open_is_named_and_nothing_changes(saved, known_stock, hold_open, name, after):
    """However late it is opened."""
    other, before = known_stock(0.2, 0.6), contents(saved.folder)
    hold_open(saved.folder / name, after)
    with pytest.raises(stockfit.InputError, match=rf"{name}: .* Close it"):
        other.save(saved.folder)
    assert contents(saved.folder) == before
    assert stockfit.load(saved.folder).quantities.loc["r", "median"] == 0.4


def test_a_held_file_is_named_before_the_fit_begins(command, saved, hold_open):
    hold_open(saved.folder / "risk.csv")
    status, _, errors = command("fit", "albacore", "--out", saved.folder)
    assert status == 2 and "risk.csv" in errors and "Sampling" not in errors


def test_a_move_that_dies_at_any_point_is_finished_by_the_next_reader(tmp_path, monkeypatch):
    old, new = (
        dict.fromkeys(["a", "b/c", "gone"], b"old"),
        {"a": b"new", "b/c": b"new", "d": b"new", "gone": None},
    )
    replace = Path.replace
    for last in range(6):
        folders.replace_files(folder := tmp_path / str(last), old)
        moves = iter(range(last))

        def dying(path, target, moves=moves):
            if path != target and next(moves, None) is None:
                raise KeyboardInterrupt
            return replace(path, target)

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Path, "replace", dying)
            folders.replace_files(folder, new)
        with folders.reading(folder):
            pass
        assert contents(folder) == {Path(name): x for name, x in new.items() if x}


@pytest.mark.slow
def test_a_batch_never_resumes_from_an_altered_folder(simulated, tmp_path):
    def advice():
        rows = stockfit.batch(simulated(8).assign(stock="cod"), out=tmp_path, settings=QUICK, workers=1)
        return rows.drop(columns="sampling_cpu_seconds")

    first, folder = advice(), tmp_path / "stocks" / "cod"
    stockfit.project(folder, catch=[5])
    assert advice().equals(first) and (folder / "risk.csv").exists()  # which is no reason to fit again
    for alter in (
        lambda: stockfit.project(folder, settings={"reference.risk": 0.5}),
        lambda: stockfit.project(folder, settings={"projection.interim_catch": 300}),
        lambda: (folder / "posterior.nc").unlink(),
        lambda: stockfit.fit(simulated(8, seed=5), settings=QUICK, out=folder),
    ):
        alter()
        assert advice().equals(first)
        assert stockfit.load(folder).sustainable_catch == first["sustainable_catch"][0]
    edit(folder / "data.csv", "index,2003", "index,2003.5")
    with pytest.raises(stockfit.InputError, match=r"data\.csv: this has been edited"):
        advice()


BEND = 1.0


def bent(depletion, r):
    return r * depletion * (1 - depletion**BEND)


def test_results_belong_to_the_formula_that_was_registered(simulated, tmp_path, monkeypatch):
    monkeypatch.setitem(stockfit.models.registry.MODELS, "bent", None)
    keys = {**QUICK, "priors": {"K": 1000, "r": 0.4, "initial_depletion": 1, "process_sd": 0}}

    def msy(bend):
        monkeypatch.setitem(globals(), "BEND", bend)
        stockfit.register_model("bent", production=bent)
        rows = stockfit.batch(simulated(8).assign(stock="cod"), model="bent", settings=keys, out=tmp_path)
        return rows["MSY_median"][0], (tmp_path / "stocks" / "cod" / "posterior.nc").stat().st_mtime_ns

    first = msy(1.0)
    assert first == msy(1.0) and first[0] == pytest.approx(100)
    copies = [shutil.copytree(tmp_path / "stocks" / "cod", tmp_path / name) for name in "ab"]
    forget_the_record(copies[1])
    assert stockfit.load(copies[1]).summary["model"] == "bent"
    assert msy(2.0)[0] == pytest.approx(400 * 2 / 27**0.5)
    for copy in copies:
        with pytest.raises(stockfit.InputError, match="formula"):
            stockfit.load(copy)
