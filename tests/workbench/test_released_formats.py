"""Results folders as earlier releases wrote them. Never write these fixtures again."""

import shutil
import tomllib

import numpy as np
import pytest
import tomli_w

import stockfit


def test_a_folder_of_format_1_opens_whole(fixtures, tmp_path):
    results = stockfit.load(shutil.copytree(fixtures / "format_1", tmp_path / "old"))
    saved = results.risk.copy()
    assert results.inference_data.posterior["K"].median() == pytest.approx(
        results.quantities.loc["K", "median"]
    )
    assert len(results.timeseries) == 5 * 23
    assert "r" in results.sensitivity["factor"].tolist()
    assert stockfit.project(results).risk["year"].tolist() == saved["year"].tolist() == [1990, 1991, 1992]
    assert "South Atlantic albacore" in stockfit.report(results).read_text("utf-8")
    assert stockfit.check(results.folder, settings={"check.peels": 0})["verdict"].eq("pass").any()


def test_a_folder_from_before_effort_and_catch_only_priors_keeps_its_meaning(simulated, tmp_path):
    table = simulated().drop(columns="index").assign(effort=np.arange(1.0, 21))
    keys = {"model.effort": "ignore", "priors": {"depletion": [], "process_sd": 0, "r": 0.4}}
    stockfit.fit(table, settings=keys, out=tmp_path)
    study = tomllib.loads((tmp_path / "study.toml").read_text())
    del study["model"]["effort"], study["model"]["covariates"], study["priors"]["depletion"]
    (tmp_path / "study.toml").write_text(tomli_w.dumps(study))
    problem = stockfit.load(tmp_path)._study.problem
    assert problem.observations.empty and not problem.depletion_priors
