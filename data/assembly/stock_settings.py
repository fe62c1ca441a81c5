"""What a CMSY ID file says about one stock, and what follows from it."""

import math
from dataclasses import dataclass, replace
from typing import Any

from ..messages import Notices
from ..series import Series
from ..units import tidy

Range = tuple[float, float]
_Q_OF_BIOMASS = (0.9, 1.1)  # CMSY's range


@dataclass(frozen=True)
class StockSettings:
    """Depletion is B/K. `effort_creep` is in percent a year."""

    place: str
    start_year: int | None = None
    end_year: int | None = None
    resilience: str | None = None
    r: Range | None = None
    start_depletion: Range | None = None
    mid_year: int | None = None
    mid_depletion: Range | None = None
    end_depletion: Range | None = None
    effort_creep: float = 0.0
    index_type: str | None = None


def adjust_indices(series: list[Series], settings: StockSettings, notices: Notices) -> list[Series]:
    """Drop or correct the indices. Creep multiplies the value i years after the first by (1 - e/100)^i."""
    indices = [one for one in series if one.kind == "index"]
    others = [one for one in series if one.kind != "index"]
    if indices and settings.index_type == "none":
        notices.note("ignored-column", f'{settings.place}: the index is ignored, as its type is "None".')
        return others
    if not (indices and settings.effort_creep):
        return series
    if settings.index_type == "biomass":
        notices.note("read", f"{settings.place}: effort creep is not applied, as the index is a biomass.")
        return series
    message = f"the index is corrected for {settings.effort_creep:g}% effort creep a year."
    notices.note("assumed", f"{settings.place}: {message}")
    kept = 1 - settings.effort_creep / 100
    for one in indices:
        first = min(point.time for point in one.points)
        points = [x._replace(value=tidy(x.value * kept ** (x.time - first))) for x in one.points]
        others.append(replace(one, points=points))
    return others


def suggested_keys(
    settings: StockSettings, series: list[Series], uncut: list[Series], notices: Notices
) -> dict[str, Any]:
    """The settings as study keys. A depletion prior stays with its year when the study uses other years."""
    priors: dict[str, Any] = {"r": {"range": list(settings.r)}} if settings.r else {}
    years = [int(point.time) for one in series if one.kind == "catch" for point in one.points]
    catches = (point for one in uncut if one.kind == "catch" for point in one.points)
    all_catch_years = [int(point.time) for point in catches if not math.isnan(point.value)]
    if years:
        start = max(min(all_catch_years), settings.start_year or 0)
        end = min(max(all_catch_years), settings.end_year or max(all_catch_years))
        dated = (
            (start, settings.start_depletion),
            (settings.mid_year, settings.mid_depletion),
            (end, settings.end_depletion),
        )
        for year, bounds in dated:
            if bounds is None or year is None:
                continue
            if year == min(years) and "initial_depletion" not in priors:
                priors["initial_depletion"] = {"range": list(bounds)}
            elif min(years) < year <= max(years):
                priors.setdefault("depletion", []).append({"year": year, "range": list(bounds)})
            else:
                message = f"the depletion prior for {year} is dropped, as it does not suit the years in use."
                notices.note("assumed", f"{settings.place}: {message}")
    if settings.index_type == "biomass":
        priors |= {f"q_{one.name}": {"range": list(_Q_OF_BIOMASS)} for one in series if one.kind == "index"}
    model = {"resilience": settings.resilience} if settings.resilience else {}
    return {section: keys for section, keys in (("model", model), ("priors", priors)) if keys}
