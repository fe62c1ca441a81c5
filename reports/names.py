"""The files that a report consists of."""

REPORT, WORKBOOK = "report.html", "tables.xlsx"
COMPARISON_PAGE, CALIBRATION_PAGE, BATCH_PAGE = "comparison.html", "calibration.html", "stocks.html"
FIGURES = (
    *("status", "data", "fit", "biomass", "kobe", "production", "priors", "pairs"),
    *("selectivity", "year_classes", "fishing", "compositions", "bubbles", "sample_means"),
    *("sustainable", "catch_fans", "rate_fans", "rule_fans", "tradeoffs", "productivity", "published"),
    *("sensitivity", "tornado", "variance_shares"),
    *("residuals", "one_step", "retrospective", "hindcast", "ranks"),
    *("comparison", "curve", "deviations"),
)
FORMATS = ("svg", "png")
REPORT_TABLES = ("parameters", "observations", "production")
REPORT_FILES = (
    REPORT,
    WORKBOOK,
    *(f"{name}.csv" for name in REPORT_TABLES),
    *(f"figures/{name}.{ending}" for name in FIGURES for ending in FORMATS),
)
