"""Results folders as earlier releases wrote them. Never write these fixtures again."""

import shutil

import pytest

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
