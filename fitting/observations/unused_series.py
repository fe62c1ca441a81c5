"""Say which of a stock's data a fit does not use."""

from collections.abc import Sequence

from ...data.messages import Notice
from ...data.stock import Stock
from ...data.text import quoted_listing


def unused_series(stock: Stock, fitted_kinds: Sequence[str], covariates: Sequence[str]) -> list[Notice]:
    table = stock.table
    is_covariate = (table["kind"] == "covariate") & table["series"].isin(covariates)
    is_limit = table["kind"] == "tac"
    remedy = " See model.covariates and model.effort." if "catch" in fitted_kinds else ""
    messages = {
        "These are not fitted: {}." + remedy: ~(table["kind"].isin(fitted_kinds) | is_covariate | is_limit),
        "A catch limit is saved with the data, and changes no result: {}.": is_limit,
        "A covariate is taken as exact, so the cvs of {} are not used.": is_covariate & table["cv"].notna(),
    }
    return [
        Notice("ignored-column", message.format(quoted_listing(table["series"][rows].unique())))
        for message, rows in messages.items()
        if rows.any()
    ]
