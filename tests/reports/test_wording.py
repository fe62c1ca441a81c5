"""Numbers in words."""

import pytest

from stockfit.reports.wording import above_or_below, change


@pytest.mark.parametrize("left", [1e-12, 1e-4, 0.0049, 0.01])
def test_a_catch_that_is_not_zero_never_reads_as_a_closure(left):
    assert (change(left - 1), above_or_below(left - 1)) == ("−99%", "99% below")


def test_other_changes_are_rounded():
    shown = [change(x) for x in (-1, -0.76, -0.001, 0.004, 1.0, float("nan"), float("inf"))]
    assert shown == ["−100%", "−76%", "0%", "0%", "+100%", "–", "–"]
    assert above_or_below(-1) == "100% below"
