"""Published stocks on the defaults. `make test-slow` runs these."""

import pandas as pd
import pytest

import stockfit
from stockfit.data.bundled import CASES

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("case", CASES)
def test_cases_converge_on_several_seeds(case, seed):
    assert stockfit.fit(case, seed=seed).converged


@pytest.mark.parametrize("kind", ["schaefer", "beverton-holt"])
@pytest.mark.parametrize("case", ["albacore", "anchoveta", "orh3b"])
def test_cases_converge_under_other_models(case, kind):
    assert stockfit.fit(case, model=kind).converged


@pytest.mark.parametrize(
    "name",
    [
        "rock_lobster_new_zealand",
        "abalone_tasmania_abdat",
        "yellowfin_tuna_schaef",
        "orange_roughy_chatham_bdm",
        "../series/orange_roughy_andes",
    ],
)
def test_classic_series_converge(collections, name):
    results = stockfit.fit(collections / f"{name}.csv")
    assert results.converged
    assert results.inference_data.log_likelihood.sizes["observation"] > 10


@pytest.mark.parametrize("name", ["bet", "swos", "whm", "anb-78ab", "cod-arct", "her-47d3"])
def test_peers_files_run_to_a_report(command, collections, tmp_path, name):
    jabba = sorted((collections / "native").glob(f"jabba_{name}_*.csv"))
    source = jabba or [*sorted((collections / "native").glob("cmsy_*.csv")), "--stock", name]
    assert command("run", *source, "--out", tmp_path)[0] == 0
    assert "sustainable" in (tmp_path / "report.html").read_text()
    assert pd.read_csv(tmp_path / "sensitivity.csv")["median"].notna().all()
