"""Invented files with the shapes of real ones that are easily misread."""

import pytest

import stockfit
from stockfit.data.messages import InputError
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

YEARS = (2001, 2002, 2003)
CATCH = dict(zip(YEARS, (100, 110, 90), strict=True))


def series(*values, at=0.0):
    return {year + at: value for year, value in zip(YEARS, values, strict=True) if value is not None}


@pytest.fixture
def sample(read, fixtures):
    return lambda pattern, **options: read(*sorted((fixtures / "misreads").glob(pattern)), **options)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("time_as_index.csv", {"catch": CATCH, "index1": series(1.31, 1.05, 0.74, at=0.625)}),
        ("bounds_as_index.csv", {"catch": CATCH, "cpue": series(1.31, 1.05, 0.74)}),
        (
            "ices_sag.csv",
            {"catch": CATCH, "recruits": series(600, 500, 550), "spawners": series(900, 820, 760)},
        ),
        ("subtotal.csv", {"catch": series(170, 200, 170)}),
        ("hint.csv", {"catch": series(100, 110, None), "survey1": series(1.2, 1.0, None)}),
        ("fishstat_gap.csv", {"catch": series(903, 950, 872)}),
        ("aspic.inp", {"catch": CATCH, "Trawl": series(1.31, None, 0.74, at=0.5)}),
        (
            "runtogether.csv",
            {"catch": CATCH, "surveyspring": series(5200, 4100, 3900), "lpuetrawl": series(1.31, 1.05, 0.74)},
        ),
    ],
)
def test_read_rightly_at_once(sample, pattern, expected):
    assert sample(pattern).values == expected


def test_the_index_of_stock_synthesis_is_obs(sample):
    found = sample("ss3_[ri]*.csv")
    assert list(found.kinds.values()) == ["catch", "index"]
    assert list(found.values["fleet2"].items())[:3] == list(series(1.23, 0.75, 0.98, at=0.5).items())
    assert found.cvs["fleet2"][2001.5] == pytest.approx(0.2020, abs=5e-5)


def test_rows_typed_with_spaces_among_tabs(sample):
    assert list(sample("tabs_and_spaces.txt").catch.values()) == [40, 55, 100, 110, 90, 95, 70]


@pytest.mark.parametrize("options", [{}, {"layout": "jabba"}])
def test_fleets_beside_an_index_with_its_cv(sample, options):
    found = sample("fleets/*", **options)
    assert [list(one.values()) for one in found.values.values()] == [[120, 140, 115], [1.31, 1.05, 0.74]]
    assert [list(one.values()) for one in found.cvs.values()] == [[0.2, 0.25, 0.3]]


@pytest.mark.parametrize("name", [None, "cpue", "cpue(peso/marea)", "cpue_peso_per_marea"])
def test_an_error_finds_a_series_with_a_unit_in_its_header(sample, name):
    found = sample("se_remedy.csv", columns={"sd_cpue": f"se:{name}"} if name else {})
    assert found.cvs["cpue_peso_per_marea"] == pytest.approx(series(0.2020, 0.2020, 0.2020), abs=5e-5)


def test_a_subtotal_counts_once_under_add_catches(sample):
    assert sample("subtotal.csv", add_catches=True).catch == series(170, 200, 170)


def test_rival_estimates_are_named_and_one_can_be_chosen(sample, follow):
    warning = sample("rivals/*").said("doubtful-sum")
    assert '"Nominal", "GAM", "Trade"' in warning
    chosen = sample("rivals/*", **follow(warning))
    assert (chosen.catch, chosen.doubts) == (CATCH, "")


def test_a_small_catch_error_is_kept(sample):
    found = sample("ss3_catch_se.csv")
    assert (found.catch, found.cvs) == (CATCH, {"catch": pytest.approx(series(0.01, 0.01, 0.01), abs=5e-5)})


def test_a_negligible_gap_is_announced(sample):
    assert "0.3%" in sample("fishstat_gap.csv").said("catch-gap")


def test_a_placeholder_zero_is_kept_with_a_warning(sample):
    found = sample("placeholder_zero.csv")
    assert found.catch[2021] == 0 and "end_year = 2020" in found.doubts
    assert not sample("placeholder_zero.csv", end_year=2020).doubts


def test_a_mark_is_refused_only_by_a_model_that_uses_it(sample, fixtures, tmp_path):
    path, uses = fixtures / "misreads" / "covariate_999.csv", {"model.covariates": ["sst"]}
    assert "-999 in 2002 (row 3)" in sample(path.name).doubts
    with pytest.raises(InputError, match=r"-999 in 2002 \(row 3\)"):
        define_study(*keys_and_stock(path, uses))
    (tmp_path / "data.csv").write_text(stockfit.read_stock(path).to_csv())
    (tmp_path / "study.toml").write_text('[data]\nfiles = ["data.csv"]')
    for source, changes in [
        (path, {}),
        (path, uses | {"data.start_year": 2003}),
        (path, uses | {"data.slips_checked": True}),
        (tmp_path / "study.toml", uses),  # a results folder must open
    ]:
        assert define_study(*keys_and_stock(source, changes)).problem.years[-1] == 2004
