"""What the commands print on standard output."""

from typing import Any

from .data.stock import Stock
from .data.text import printable, year_ranges
from .reports.wording import findings, number

_SHOWN = ("K", "MSY", "Bmsy", "Fmsy", "depletion", "B_Bmsy", "F_Fmsy")
_MOST_COLUMNS = 8


def describe_results(summary: dict[str, Any]) -> str:
    unit = f", in {summary['unit']}" if summary["unit"] else ""
    lines = [
        f"{summary['name']}: {summary['model']} model{unit}",
        f"{'':<10}{'5%':>12}{'median':>12}{'95%':>12}",
    ]
    for name in _SHOWN:
        band = summary["quantities"][name]
        lines.append(f"{name:<10}" + "".join(f"{number(band[end]):>12}" for end in ("q5", "median", "q95")))
    return printable("\n".join([*lines, *findings(summary)]))


def describe_stock(stock: Stock) -> str:
    lines = [f"{stock.name} (catch in {stock.unit or 'an unstated unit'})"]
    for (series, kind), rows in stock.table.groupby(["series", "kind"], sort=False):
        errors = f", {rows['cv'].notna().sum()} with a cv" if rows["cv"].notna().any() else ""
        values = " to ".join(dict.fromkeys(map(number, rows["value"].agg(["min", "max"]))))
        lines.append(
            f"  {series} ({kind}): {len(rows)} value(s){errors}, {values}, in {year_ranges(rows['time'])}"
        )
    if stock.table["series"].nunique() <= _MOST_COLUMNS:
        repeats = stock.table.assign(repeat=stock.table.groupby(["series", "time"]).cumcount())
        wide = repeats.pivot(index=["time", "repeat"], columns="series", values="value")
        wide = wide[stock.table["series"].unique()].droplevel("repeat").rename(index="{:.8g}".format)
        lines += [
            "",
            wide.rename_axis(index=None, columns="time").to_string(na_rep="", float_format="{:.10g}".format),
        ]
    return printable("\n".join(lines))
