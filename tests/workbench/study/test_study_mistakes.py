"""Each mistake exits with 2 and one line that names the key, before anything compiles."""

import pytest

from stockfit.data.bundled import CASES

MISTAKES = {
    "prior.r=0.3": "Did you mean 'priors'",
    "priors.k=100": "Did you mean 'K'",
    "priors.q_trawl=1": "priors.q_trawl",
    "priors.r=-1": "priors.r",
    "priors.r=nan": "priors.r",
    "priors.r=high": "priors.r",
    "priors.r={range=[0.7, 0.1]}": "priors.r",
    "priors.r={range=[0.1": "--set priors.r",
    'priors.r={dist="lognormal", median=0.2}': "needs sigma",
    'priors.r={dist="lognormal", mode=0.2, sigma=1}': "no key 'mode'",
    'priors.r={dist="logormal"}': "Did you mean 'lognormal'",
    'priors.K={dist="uniform", lower=9, upper=1}': "priors.K",
    "priors.depletion={year=1900, range=[0.2, 0.4]}": "priors.depletion",
    "priors=3": "section",
    "model.kind=shaefer": "Did you mean 'schaefer'",
    "model.time=yearly": "model.time",
    "model.r=0.3": "priors.r",
    "model={kind='age-structured', max_age=100000}": "model.max_age",
    "model={kind='age-structured', maturity_age=80}": "max_age",
    "reference.soft_limit=0.5": "soft_limit",
    "reference.risk=10": "reference.risk",
    "projection.years=100000": "projection.years",
    "projection.catch=[-1]": "projection.catch",
    "projection.catch=[inf]": "projection.catch",
    "sampler.draws=10000000": "draws",
    "sampler={chains=32, tune=20000}": "sampler.tune",
    "sampler.chains=true": "sampler.chains",
    "sampler.drawz=5": "Did you mean 'draws'",
    "sampler.seed=-1": "sampler.seed",
    "data.catch_gaps=guess": "data.catch_gaps",
    "data.files=['absent.csv']": "absent.csv",
    "sensitivity.sweep.rr=[1]": "sensitivity.sweep.rr",
    "sensitivity.sweep.r=[-1]": "sensitivity.sweep.r",
    "projection.rules.a={kind='ises'}": "projection.rules.a.kind",
    "projection.rules.a={kind='ices', triger=0.3}": "Did you mean 'trigger'",
    "projection.rules.a={kind='rate', trigger=0.3}": "has no trigger",
    "projection.rules.a={kind='escapement'}": "needs the key escapement",
    "projection.rules.a={rate=0.1}": "kind is needed",
    "projection.rules.a=3": "projection.rules.a",
    "projection.rules.catch={kind='ices'}": "Rename",
    "projection.first_year=1989": "from 1990",
    "projection.rebuild_by=1950": "projection.rebuild_by",
    "projection.published={source='x', harvest_rate=[0], biomass={2000=[1, 2]}}": "projection.published",
    "sensitivity.scenarios.a={drop=['indx']}": "Did you mean 'index'",
    "sensitivity.scenarios.a={priors.r=-1}": "sensitivity.scenarios",
    "sensitivity.sweep.risk=[2]": "sensitivity.sweep.risk",
    "check.rho_range=[0.1, 0.2]": "rho_range",
    "name=[1]": "name",
    "nonsense": "key=value",
}


@pytest.fixture(autouse=True)
def nothing_compiles(monkeypatch):
    monkeypatch.setattr("stockfit.fitting.sampling.attempts.density_of", None)


@pytest.mark.parametrize("assignment", MISTAKES)
def test_a_mistake_names_its_key(command, tmp_path, assignment):
    status, output, errors = command("run", "albacore", "--out", tmp_path / "out", "--set", assignment)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert MISTAKES[assignment] in errors
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("encoding", "said"),
    [("utf-8-sig", "µt"), ("utf-16", "Save it as UTF-8"), ("cp1252", "Save it as UTF-8")],
)
def test_a_study_from_a_windows_editor_is_read_if_it_is_utf_8(command, tmp_path, encoding, said):
    table = CASES["albacore"].with_suffix(".csv")
    text = f"name\u00a0=\u00a0'Año'\r\n[data]\r\nfiles = ['{table}']\r\nunit = 'µt'\r\n"
    (tmp_path / "study.toml").write_bytes(text.encode(encoding))
    assert said in "".join(command("data", tmp_path / "study.toml")[1:])


def test_broken_toml_names_its_line(command, tmp_path):
    (tmp_path / "study.toml").write_text('name = "a"\n[priors]\nr = 0,3\n')
    status, _, errors = command("fit", tmp_path / "study.toml")
    assert status == 2 and "line 3" in errors
