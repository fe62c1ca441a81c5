"""The files that a report consists of."""

REPORT = "report.html"
COMPARISON_PAGE = "comparison.html"
FIGURES = (
    "data",
    "fit",
    "biomass",
    "kobe",
    "production",
    "priors",
    "sustainable",
    "catch_fans",
    "rate_fans",
    "sensitivity",
    "comparison",
    "curve",
    "deviations",
)
FORMATS = ("svg", "png")
REPORT_FILES = (REPORT, *(f"figures/{name}.{ending}" for name in FIGURES for ending in FORMATS))
