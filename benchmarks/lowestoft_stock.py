"""An invented stock in Lowestoft files, fished as in SAM, from a plain loop that uses none of stockfit."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

LAST_YEAR, SURVEY_TIME, STEEPNESS, UNFISHED_RECRUITS = 2024, 0.6, 0.8, 100_000.0
FISHING_SD, CORRELATION, SURVIVAL_SD, RECRUITMENT_SD = 0.15, 0.8, 0.1, 0.6
CATCH_SD, SURVEY_SD, YEAR_EFFECT_SD = 0.2, 0.3, 0.15


class Simulated(NamedTuple):
    """`numbers` and `f` are by year and age. The first two have the year after the catches too."""

    files: list[Path]
    numbers: np.ndarray
    spawners: np.ndarray
    f: np.ndarray
    weight: np.ndarray


def lowestoft_stock(
    folder: Path, seed: int, years: int = 20, ages: int = 5, first_age: int = 1, early: tuple = (0.0, 0.0)
) -> Simulated:
    """`early` has the shares of F and of M before spawning. The survey runs a year past the catch."""
    rng, age, places = np.random.default_rng(seed), first_age + np.arange(ages), np.arange(ages)
    weight = np.round(3 * (1 - np.exp(-0.35 * (age + 0.5))) ** 3, 3)
    maturity, mortality = np.clip(0.5 * (age - 1), 0, 1), np.round(0.2 + 0.4 * 0.5**places, 2)

    def at_rest(f: np.ndarray) -> np.ndarray:
        left = np.exp(-mortality - f)
        return np.append(1, left[:-1].cumprod()) / np.where(age == age[-1], 1 - left, 1)

    def spawning(numbers: np.ndarray, f: np.ndarray) -> float:
        return numbers @ (weight * maturity * np.exp(-early[0] * f - early[1] * mortality))

    def recruits(spawners: float) -> float:
        share = spawners / spawning(UNFISHED_RECRUITS * at_rest(0 * weight), 0 * weight)
        on_curve = UNFISHED_RECRUITS * 4 * STEEPNESS * share / (1 - STEEPNESS + (5 * STEEPNESS - 1) * share)
        return on_curve * rng.lognormal(-(RECRUITMENT_SD**2) / 2, RECRUITMENT_SD)

    shared = places.clip(max=ages - 2)  # the two oldest ages have one F and one catchability
    steps = FISHING_SD**2 * CORRELATION ** abs(places[:, None] - places)
    walks = rng.multivariate_normal(np.zeros(ages), steps, years + 1, method="cholesky").cumsum(axis=0)
    f = (0.45 / (1 + np.exp(2.0 - 1.8 * places)) * np.exp(walks))[:, shared]
    numbers, spawners = [0.7 * UNFISHED_RECRUITS * at_rest(f[0]) * rng.lognormal(0, 0.5, ages)], []
    for rates in f:
        spawners.append(spawning(numbers[-1], rates))
        if first_age == 0:
            numbers[-1][0] = recruits(spawners[-1])
        left = numbers[-1] * np.exp(-mortality - rates)
        older = np.append(left[:-2], left[-2:].sum()) * rng.lognormal(0, SURVIVAL_SD, ages - 1)
        numbers.append(np.append(recruits(spawners[-1]), older))
    alive, total = np.array(numbers[:-1]), mortality + f
    catch = (alive * f / total * -np.expm1(-total) * rng.lognormal(0, CATCH_SD, f.shape))[:-1]
    survey = alive * np.exp(-SURVEY_TIME * total) * (0.02 * (1 - 0.7 * 0.5**places))[shared]
    survey *= rng.lognormal(0, SURVEY_SD, f.shape) * rng.lognormal(0, YEAR_EFFECT_SD, (years + 1, 1))

    first, span = LAST_YEAR + 1 - years, f"{age[0]} {age[-1]}"
    constant = {"cw": weight, "sw": weight, "mo": maturity, "nm": mortality}
    constant |= {name: share + 0 * weight for name, share in zip(("pf", "pm"), early, strict=True) if share}
    texts = {"cn": f"Catch in thousands\n1 2\n{first} {LAST_YEAR}\n{span}\n1\n{_rows(catch)}"}
    texts |= {
        name: f"{name}\n1 2\n{first} {LAST_YEAR}\n{span}\n2\n{_rows([x])}" for name, x in constant.items()
    }
    dates = f"{first + 4} {LAST_YEAR + 1}\n1 1 {SURVEY_TIME - 0.05:g} {SURVEY_TIME + 0.05:g}\n{span}"
    texts["survey"] = f"Surveys\n101\nAutumn\n{dates}\n{_rows([[1, *row] for row in survey[4:]])}"
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / f"{name}.dat").write_text(text)
    return Simulated([folder / f"{name}.dat" for name in texts], alive, np.array(spawners), f[:-1], weight)


def _rows(table: object) -> str:
    return "".join(" ".join(f"{float(f'{x:.4g}'):.10g}" for x in row) + "\n" for row in np.array(table))
