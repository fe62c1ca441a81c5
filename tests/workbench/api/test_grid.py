"""A grid of models: its pool, its resumption, its failures and its folder."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.api import fits
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

CATCHES = pd.DataFrame({"year": [2019, 2020], "catch": 10.0})
KNOWN = {"K": 1000, "r": 0.4, "initial_depletion": 0.9, "process_sd": 0, "depletion": []}
SIZE = {"1e3": {"priors.K": 1000, "weight": 3}, "=2": {"priors.K": 2000, "weight": 1}}
GROWTH = {"<b>NA": {"priors.r": 0.2}, "NA": {"priors.r": 0.4}}


def keys_of(**grid):
    quick = {"sampler.draws": 100, "projection": {"years": 3, "long_run_years": 20}}
    return {
        "model.kind": "schaefer",
        "priors": KNOWN,
        "grid": {"size": SIZE, "growth": GROWTH} | grid,
    } | quick


@pytest.fixture
def fitted(monkeypatch):
    """The K of each member that this process fits."""
    sizes, fit_problem = [], fits.fit_problem

    def counting(problem, *rest):
        sizes.append(problem.specs["K"])
        return fit_problem(problem, *rest)

    monkeypatch.setattr(fits, "fit_problem", counting)
    return sizes


def test_known_stocks_are_pooled_by_the_product_of_their_weights_and_reopen(tmp_path):
    results = stockfit.fit(CATCHES, settings=keys_of(), workers=1, out=tmp_path)
    page = stockfit.report(results).read_text("utf-8")
    assert (
        "a grid of 4 models" in page and "<b>NA" not in page and "'=2" in (tmp_path / "grid.csv").read_text()
    )
    for each in (results, stockfit.load(tmp_path), stockfit.fit(tmp_path / "study.toml", workers=1)):
        grid, axes = each.tables["grid"], each.tables["grid_axes"]
        assert grid[["size", "growth"]].to_numpy().tolist() == [[x, y] for x in SIZE for y in GROWTH]
        assert grid["weight"].tolist() == [0.375, 0.375, 0.125, 0.125]
        assert grid["MSY_median"].tolist() == pytest.approx([50, 100, 100, 200])
        assert each.quantities.loc["MSY", "mean"] == pytest.approx(93.75, rel=0.01)
        assert axes[["level", "weight"]].to_numpy().tolist() == [
            ["1e3", 0.75],
            ["=2", 0.25],
            ["<b>NA", 0.5],
            ["NA", 0.5],
        ]
        assert axes["MSY_median"][2:].tolist() == pytest.approx([50, 100])
    stockfit.project(tmp_path, settings={"projection.advice_rule": "ices"})
    assert (stockfit.load(tmp_path).tables["grid"]["next_catch"] > 5 * grid["next_catch"]).all()


@pytest.mark.slow
def test_the_swordfish_s_grid_equals_its_members_pooled_by_hand(collections):
    files = [collections / "native" / f"jabba_swos_{part}.csv" for part in ("catch", "cpue", "se")]
    shapes = {kind: {"model.kind": kind} for kind in ("schaefer", "fox")}
    rates = {str(r): {"priors.r": {"dist": "lognormal", "median": r, "sigma": 0.2}} for r in (0.15, 0.42)}
    shared = {"preset": "jabba", "projection": {"years": 5, "catch": [13000]}}
    weighted = {
        name: keys | {"weight": weight} for (name, keys), weight in zip(rates.items(), (1, 3), strict=True)
    }
    pooled = stockfit.fit(files, settings=shared | {"grid": {"shape": shapes, "r": weighted}}, workers=1)
    members = [stockfit.fit(files, settings=shared | x | y) for x in shapes.values() for y in rates.values()]
    weights = np.array([1, 3, 1, 3]) / 8

    assert pooled.tables["grid"]["next_catch"].tolist() == [each.next_catch for each in members]
    for name in ("K", "MSY", "B_Bmsy", "F_Fmsy"):
        draws = [each.inference_data.posterior[name].values.ravel() for each in members]
        for end, share in {"q5": 0.05, "median": 0.5, "q95": 0.95}.items():
            below = [(x < pooled.quantities.loc[name, end]).mean() for x in draws]
            assert weights @ below == pytest.approx(share, abs=0.01)
    by_hand = weights @ [each.summary["status"]["p_green"] for each in members]
    assert pooled.summary["status"]["p_green"] == pytest.approx(by_hand, abs=0.01)
    green = [stockfit.project(each).risk["p_green"].to_numpy() for each in (pooled, *members)]
    assert green[0] == pytest.approx(weights @ green[1:], abs=0.02)


def test_a_stopped_run_resumes_and_a_new_level_costs_only_its_own_fits(fitted, tmp_path, monkeypatch):
    keys = keys_of() | {"priors.initial_depletion": {"range": [0.5, 0.9]}}
    whole, counting = stockfit.fit(CATCHES, settings=keys, workers=1), fits.fit_problem

    def stopping(problem, *rest):
        if problem.specs["K"] == 2000:
            raise KeyboardInterrupt
        return counting(problem, *rest)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(fits, "fit_problem", stopping)
        stockfit.fit(CATCHES, settings=keys, workers=1, out=tmp_path)
    fitted.clear()
    resumed = stockfit.fit(CATCHES, settings=keys, workers=1, out=tmp_path)
    assert fitted == [2000, 2000] and resumed.summary["quantities"] == whole.summary["quantities"]
    assert not list(tmp_path.glob(".stockfit-members"))
    fitted.clear()
    keys["grid"]["size"] = {"small": {"priors.K": 500, "weight": 1}} | SIZE
    stockfit.fit(CATCHES, settings=keys, workers=1, out=tmp_path)
    assert fitted == [500, 500]
    for change in ({"sampler.seed": 2}, {"priors.process_sd": 0.01}):
        fitted.clear()
        stockfit.fit(CATCHES, settings=keys | change, workers=1, out=tmp_path)
        assert len(fitted) == 6
    fitted.clear()
    stockfit.fit(CATCHES.assign(catch=11.0), settings=keys | change, workers=1, out=tmp_path)
    assert len(fitted) == 6


def test_a_member_that_fails_is_named_and_the_remedy_works(fitted, tmp_path):
    keys = keys_of(size=SIZE | {"tiny": {"priors.K": 1, "weight": 4}})
    with pytest.raises(stockfit.InputError, match=r'2 of the 6 .*\n.*"size=tiny, growth=<b>NA"') as refusal:
        stockfit.fit(CATCHES, settings=keys, workers=1, out=tmp_path)
    assert not (tmp_path / "summary.json").exists()
    fitted.clear()
    keys["grid"] |= tomllib.loads(str(refusal.value).rpartition("[grid]: ")[2])
    results = stockfit.fit(CATCHES, settings=keys, workers=1, out=tmp_path)
    assert not fitted and results.tables["grid"]["status"].tolist() == ["ok"] * 4 + ["omitted"] * 2
    assert results.tables["grid"]["weight"].sum() == 1
    assert "size=tiny, growth=NA" in stockfit.report(tmp_path).read_text("utf-8").partition("</header>")[0]


def test_a_member_that_does_not_converge_is_named_and_there_is_no_advice():
    starts = {"known": {}, "unsure": {"priors.initial_depletion": {"range": [0.5, 0.9]}}}
    keys = keys_of() | {"grid": {"start": starts}, "sampler": {"draws": 100, "tune": 10, "max_attempts": 1}}
    results = stockfit.fit(CATCHES, settings=keys)
    assert not results.converged and results.tables["grid"]["status"].tolist() == ["ok", "not-converged"]
    assert 'In the model "start=unsure": The sampler did not' in results.warnings[0]["message"]


def test_members_may_drop_series_and_the_folder_keeps_them_all(simulated, tmp_path):
    table = simulated().assign(index_b=lambda x: x["index"][::-1].to_numpy())
    series = {"first alone": {"drop": "b"}, "second alone": {"drop": ["index"]}}
    keys = {
        "grid.series": series,
        "model": {"kind": ["schaefer", "fox"], "weights": [1, 3]},
        "check.peels": 0,
    }
    keys |= {"sampler.draws": 200, "projection.years": 3}
    results = stockfit.run(table, settings=keys, workers=1, out=tmp_path)
    assert results.tables["grid"]["weight"].tolist() == [0.125, 0.375] * 2
    assert set(results.sensitivity["factor"]) == {"base", "series", "model"}
    assert pd.read_csv(tmp_path / "observations.csv")["series"].value_counts().tolist() == [20, 20]
    again, brief = stockfit.load(tmp_path), results.risk
    assert again.stock.table.equals(stockfit.read_stock(table).table)
    assert stockfit.project(again).risk.equals(stockfit.project(results).risk)
    assert len(results.risk.merge(brief)) == len(brief)


@pytest.mark.parametrize(
    ("old", "new"),
    [("weight = 3", "weight = 5"), ("= 2000", "= 3000"), ("[model]\n", '[model]\ntime = "discrete"\n')],
)
def test_an_edited_grid_does_not_pass_for_the_fitted_one(old, new, tmp_path):
    stockfit.fit(CATCHES, settings=keys_of(), workers=1, out=tmp_path)
    with pytest.raises(stockfit.InputError, match="needs a new fit"):
        stockfit.project(tmp_path, settings={"grid.size.more": {"weight": 1}})
    study = tmp_path / "study.toml"
    study.write_text(study.read_text().replace(old, new))
    with pytest.raises(stockfit.InputError, match="edited since the fit"):
        stockfit.load(tmp_path)


def test_a_level_outranks_the_study_and_keeps_what_it_does_not_name():
    axes = {"r": {"slow": {"priors.r": 0.1}, "same": {}}, "m": {"old": {"priors.M": 0.1}}}
    keys = {"model.kind": ["schaefer", "fox"], "priors": KNOWN | {"fox": {"r": 0.3, "K": 900}}, "grid": axes}
    results = stockfit.fit(CATCHES, settings=keys | {"model.weights": "equal"}, workers=1)
    members = results._assessment.study.members
    assert [(x.specs["r"], x.specs["K"]) for x in members] == [
        (0.1, 1000),
        (0.1, 900),
        (0.4, 1000),
        (0.3, 900),
    ]
    assert "grid.m.old.priors.M has no effect" in str(results.summary["notices"])


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ({"a": {"only": {}}}, "two or more"),
        ({"a": 1}, "a section for each level"),
        ({"a": {"priors": {"r": 0.2}}}, 'cannot set "r"'),
        ({"a": {"0": {"7": {"priors": {"r": 0.7}}}}}, "in quotes"),
        ({"a": {"x": {"weight": 1}, "y": {}}}, "only some"),
        ({"a": {"x": {"weight": -1}, "y": {"weight": 1}}}, "grid.a.x.weight"),
        ({"a": {"x": {"weight": 0}, "y": {"weight": 0}}}, "some weight"),
        ({"a": {"x": {"reference.risk": 0.2}, "y": {}}}, 'cannot set "reference"'),
        ({"a": {"x": {"model.kind": "foxx"}, "y": {}}}, 'model "a=x": model.kind'),
        ({"a": {"x": {"drop": "trawl"}, "y": {}}}, "no series"),
        ({"a": GROWTH, "b": GROWTH}, "both set priors.r"),
        ({"weight": GROWTH}, "column of grid.csv"),
        ({"=cmd": GROWTH}, "letters and digits"),
        ({"a": GROWTH, "omit": [{"a": "nA"}]}, "has no level"),
        ({"omit": [{"a": "x"}]}, "grid.omit"),
        ({name: {str(i): {} for i in range(9)} for name in "abcdefghij"}, "limit is 150"),
    ],
)
def test_a_mistake_is_named_before_any_fit(grid, words):
    with pytest.raises(stockfit.InputError, match=words):
        define_study(*keys_and_stock(CATCHES, {"grid": grid}))


def test_processes_and_a_cluster_give_what_one_process_gives():
    from distributed import LocalCluster

    keys = keys_of() | {"priors.initial_depletion": {"range": [0.5, 0.9]}}
    with LocalCluster(
        n_workers=1, processes=False, dashboard_address=None, protocol="tcp://", host="127.0.0.1"
    ) as cluster:
        places = {"workers": 1}, {"workers": 2}, {"scheduler": cluster.scheduler_address}
        here, *others = (stockfit.fit(CATCHES, settings=keys, **x).summary["quantities"] for x in places)
    assert others == [here, here]
