"""The studies that ship with stockfit do what they say."""

import pytest
from fits import study_of

from stockfit.data.bundled import CASES
from stockfit.study.idle_notices import idle_notices


@pytest.mark.parametrize("case", CASES)
def test_no_key_of_a_case_is_idle(case):
    """The roughy's resilience is there for its other models."""
    notices = idle_notices(study_of(case, {}), False)
    assert [each.message for each in notices if not each.message.startswith("model.resilience has")] == []


@pytest.mark.parametrize("kind", ["age-structured", "schaefer"])
def test_the_roughy_s_trawl_surveys_are_never_fitted_beside_the_estimate_that_rests_on_them(kind):
    study = study_of("orh3b", {"model.kind": kind})
    assert study.problem.observations["series"].tolist() == ["biomass"]
    assert study.scenarios["Trawl surveys"].observations["series"].tolist() == ["trawl"] * 6
