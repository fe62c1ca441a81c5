"""The manual's examples run, and it names every key."""

import re
from pathlib import Path

import stockfit
from stockfit.data.options import DataOptions
from stockfit.fitting import settings
from stockfit.models.registry import MODELS

DOCS = Path(__file__).parents[1] / "docs"


def example(page, language):
    return re.search(f"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)[1]


def test_the_python_example_writes_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(example("python.md", "python"), {})
    assert "Catch 15 kt" in Path("results/albacore/report.html").read_text("utf-8")


def test_the_example_study_fits(tmp_path, simulated):
    simulated().to_csv(tmp_path / "hake.csv", index=False)
    (tmp_path / "hake.toml").write_text(example("study.md", "toml"))
    size = stockfit.fit(tmp_path / "hake.toml").quantities.loc["K"]
    assert size["q2.5"] < 1000 < size["q97.5"]


def test_every_key_is_in_the_manual():
    text = "".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    sections = [DataOptions, *(kind for name, kind in vars(settings).items() if name.endswith("Settings"))]
    keys = [
        key for kind in [*sections, *(m.settings_type for m in MODELS.values())] for key in kind.model_fields
    ]
    keys += [parameter.name for model in MODELS.values() for parameter in model.parameters]
    assert [key for key in keys if not re.search(rf"[`.]{key}`", text)] == []
