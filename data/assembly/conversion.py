"""One unit for a stock's catch and biomass."""

from dataclasses import replace

from ..messages import InputError, Notices
from ..series import Series
from ..text import quoted
from ..units import TONNES, Unit, parse_unit

_IN_CATCH_UNIT = ("catch", "biomass", "tac")


def to_one_unit(series: list[Series], wanted: str | None, notices: Notices) -> tuple[list[Series], str]:
    """Convert to the unit that the study asks for, or else to that of the catch. Returns the unit's name."""
    target = parse_unit(wanted) if wanted else _leading_unit(series)
    if target is None:
        return series, wanted or ""
    name = wanted or target.label
    any_stated = any(one.unit for one in series if one.kind in _IN_CATCH_UNIT)
    converted = []
    for one in series:
        is_like = one.unit is not None and one.unit.dimension == target.dimension
        if one.kind not in _IN_CATCH_UNIT and not (one.kind == "spawners" and is_like):
            converted.append(one)
        elif one.unit is None:
            if any_stated:
                notices.note("assumed", f"{one.place} states no unit, and is taken to be in {name}.")
            converted.append(one)
        elif not is_like:
            source = "[data] unit is" if wanted else "the catch is in"
            raise InputError(
                f"{one.place}, row {one.points[0].row}, is in {quoted(one.unit.label)}, but {source} "
                f"{quoted(name)}. These cannot be converted or added. Give both in one unit, or leave one "
                "out."
            )
        elif one.unit.size == target.size:
            converted.append(one)
        else:
            notices.note("read", f"{one.place} is converted from {one.unit.label} to {name}.")
            points = [point._replace(value=one.unit.convert(point.value, target)) for point in one.points]
            converted.append(replace(one, points=points, unit=target))
    return converted, name


def _leading_unit(series: list[Series]) -> Unit | None:
    has_catch_data = any(one.kind in _IN_CATCH_UNIT for one in series)
    for kind in _IN_CATCH_UNIT if has_catch_data else ("spawners",):
        units = [one.unit for one in series if one.kind == kind and one.unit]
        masses = [unit for unit in units if unit.dimension == "mass"]
        if units:
            return TONNES if len({unit.size for unit in masses}) > 1 else (masses or units)[0]
    return None
