"""Four published age-structured assessments as studies, and the model's values at their published modes.

Their inputs are not ours to distribute, but for those of Andes. `folder` holds a folder for each.
"""

import json
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from fits import problem_of

from stockfit.data.bundled import CASES

Study = tuple[Any, dict[str, Any]]


def reference(folder: Path, case: str) -> dict[str, Any]:
    return json.loads((folder / case / "reference.json").read_text())


def uniform(lower: float, upper: float) -> dict[str, Any]:
    return {"dist": "uniform", "lower": lower, "upper": upper}


def pacific_hake(folder: Path) -> Study:
    names = "catch", "index", "age_frequency", "ageing_error", "weight_at_age"
    model = {
        "first_age": 0,
        "catch_equation": "baranov",
        "reference_years": [1966, 1966],
        "first_year_class": 1946,
        "year_classes": "sum-to-zero",
        "standardised_years": [1970, 2016],
        "added_error": "sd",
        "composition_floor": 0.001,
        "pool_tails": True,
        "series": {
            "fishery": {
                "selectivity": "steps",
                "selected_ages": [1, 20],
                "flat_from": 6,
                "varies_from": 1991,
            },
            "survey": {"selectivity": "steps", "selected_ages": [2, 20], "flat_from": 6, "timing": 0.5},
        },
    }
    share, sd = (0.777 - 0.2) / 0.8, 0.113 / 0.8
    size = share * (1 - share) / sd**2 - 1
    priors = {
        "K": {"dist": "loguniform", "lower": 7e5, "upper": 4e7},  # about ln R0 from 13 to 17
        "initial_depletion": 1.0,
        "initial_rate": 0.0,
        "recruitment_sd": 1.4,
        "M": {"dist": "lognormal", "median": 0.2, "sigma": 0.1, "lower": 0.05, "upper": 0.4},
        "steepness": {
            "dist": "beta",
            "alpha": share * size,
            "beta": (1 - share) * size,
            "lower": 0.2,
            "upper": 1.0,
        },
        "observation_sd": uniform(0.05, 1.2),
        "selectivity_step": uniform(-5, 9),
        "selectivity_sd": 1.4,
        "age_theta_fishery": {"dist": "loguniform", "lower": float(np.exp(-5)), "upper": float(np.exp(20))},
        "age_theta_survey": float(np.exp(2.42702)),
    }
    return [folder / "hake_pacific" / f"{name}.csv" for name in names], {"model": model, "priors": priors}


def _at(problem: Any, stated: dict[str, Any]) -> dict[str, np.ndarray]:
    values = {name: np.array([x], dtype=float) for name, x in (problem.fixed | stated).items()}
    return values | problem.predicted(values)


def _components(problem: Any, values: dict[str, np.ndarray]) -> dict[str, float]:
    """Negative log likelihoods. The peers leave out the constants of a lognormal density."""
    index = problem.observed["abundance"]
    found = {"index": -(index.log_density(values) + np.log(index.seen * np.sqrt(2 * np.pi))).sum()}
    for kind in problem.compositions:
        series = np.concatenate([[block.series] * len(block.cells) for block in kind.blocks])
        found |= (
            pd.Series(-kind.log_density(values)[0])
            .groupby(series)
            .sum()
            .add_suffix(f" {kind.name}")
            .to_dict()
        )
    return found


def _largest_error(ours: np.ndarray, theirs: dict[str, float]) -> float:
    return float(np.abs(ours[0, : len(theirs)] / list(theirs.values()) - 1).max())


def andes_mode(folder: Path, run: str) -> tuple[float, dict[str, tuple[float, float]]]:
    """The largest relative error of spawning biomass; and each component, ours and then the published one."""
    published = reference(folder, "orh_andes")
    mode, files = published["published"]["mpd"][run], sorted(CASES["andes"].parent.glob("andes_*.csv"))
    tables = [pd.read_csv(file) for file in files]
    if is_midyear := mode["length_prediction"] == "midyear":  # then the lengths are those that the CPUE sees
        tables = [x.assign(series="cpue") if "sample_size" in x else x for x in tables]
    keys = tomllib.loads(CASES["andes"].read_text("utf-8"))
    problem, stated = (
        problem_of(tables, {name: keys[name] for name in ("model", "priors")}),
        mode["parameters"],
    )
    values = {
        "K": stated["B0"],
        "length_cv_young": stated["cv_length_age1"],
        "length_cv_old": stated["cv_length_age80"],
    }
    values |= {f"selectivity_{name}_andes": stated[f"selectivity_{name}"] for name in ("a50", "ato95")}
    values = _at(problem, values | {"q": mode.get("q", np.exp(mode["components"]["prior_q"]))})
    ours, theirs = _components(problem, values), mode["components"]
    lengths = ours["cpue lengths" if is_midyear else "andes lengths"], theirs["length_frequency"]
    biomass = mode.get("ssb_t") or published["check"][run]["ssb_t"]
    return _largest_error(values["biomass"], biomass), {
        "CPUE": (ours["index"], theirs["cpue"]),
        "lengths": lengths,
    }


def pacific_hake_mode(folder: Path) -> tuple[Any, dict[str, np.ndarray]]:
    """The problem, and its values. Stock Synthesis's ramp of bias correction goes into the deviations."""
    mode = reference(folder, "hake_pacific")["published"]["mpd"]
    (files, keys), stated = pacific_hake(folder), mode["parameters"]
    keys["model"] |= {"year_classes": "deviations", "standardised_years": None}
    problem = problem_of(files, keys)
    ramp = np.interp(problem.noise.years, [1965, 1971, 2016, 2017], [0, 0.87, 0.87, 0])
    values = {"K": mode["B0"], "M": stated["M"], "steepness": stated["steepness"], "q": np.exp(mode["log_q"])}
    values |= {
        "observation_sd": stated["survey_extra_sd"],
        "age_theta_fishery": np.exp(stated["log_theta_fishery"]),
    }
    values["deviation"] = np.array(list(stated["recruitment_deviations"].values())) + (1 - ramp) * 1.4**2 / 2
    values["selectivity_deviation"] = pd.DataFrame(stated["fishery_step_deviations"]).to_numpy().ravel()
    for series in ("fishery", "survey"):
        values |= {f"selectivity_step_{series}_{age}": x for age, x in stated[f"{series}_steps"].items()}
    return problem, _at(problem, values)


def pacific_hake_errors(folder: Path) -> tuple[float, dict[str, tuple[float, float]]]:
    mode, (problem, values) = reference(folder, "hake_pacific")["published"]["mpd"], pacific_hake_mode(folder)
    ours, theirs = _components(problem, values), mode["components"]
    return _largest_error(values["biomass"], mode["ssb_t"]), {
        "survey": (ours["index"], theirs["survey_index"]),
        "ages": (ours["fishery ages"] + ours["survey ages"], theirs["age_frequency"]),
    }


def chatham_hake(folder: Path) -> Study:
    names = "catch", "index", "age_frequency", "ageing_error", "weight_at_age", "maturity"
    model = {
        "fishing_period": 0.42,
        "spawning_time": 0.5,
        "max_harvest_rate": 0.7,
        "first_year_class": 1975,
        "year_classes": "haist",
        "standardised_years": [1975, 2009],
        "index_expectation": "mean",
        "added_error": "cv",
        "composition_likelihood": "multinomial",
        "series": {name: {"selectivity": "double-normal"} for name in ("west", "east", "survey")},
    }
    model["series"]["survey"]["timing"] = 1.0
    priors = {
        "K": {"dist": "loguniform", "lower": 10_000, "upper": 250_000},
        "initial_depletion": 1.0,
        "initial_rate": 0.0,
        "M": 0.2,
        "steepness": 0.9,
        "recruitment_sd": float(np.sqrt(np.log1p(1.1**2))),
        "q": {"dist": "lognormal", "mean": 0.16, "cv": 0.79, "lower": 0.01, "upper": 0.4},
        "observation_sd": 0.2,
        "selectivity_mode": uniform(1, 25),
        "selectivity_left": uniform(1, 50),
        "selectivity_right": uniform(1, 200),
        "selectivity_mode_survey": {"dist": "normal", "mean": 8, "sigma": 1, "lower": 1, "upper": 25},
    }
    files = [folder / "hake_chatham" / f"{name}.csv" for name in names]
    return files, {"data": {"slips_checked": True}, "model": model, "priors": priors}


def chatham_hake_errors(folder: Path) -> tuple[float, dict[str, tuple[float, float]]]:
    published, problem = reference(folder, "hake_chatham"), problem_of(*chatham_hake(folder))
    mode = published["published"]["mpd"]
    stated, raw = mode["parameters"], [*mode["parameters"]["ycs_raw"].values(), 1.0]
    values = {
        "K": stated["B0"],
        "q": published["check"]["q"],
        "deviation": np.log(raw) + np.log1p(1.1**2) / 2,
    }
    for series, own in stated["selectivity"].items():
        values |= {f"selectivity_{key.removeprefix('sd_')}_{series}": x for key, x in own.items()}
    values = _at(problem, values)
    ours, theirs = _components(problem, values), mode["components"]
    ages = {f"{name} ages": (ours[f"{name} ages"], theirs[f"age_{name}"]) for name in stated["selectivity"]}
    return _largest_error(values["biomass"], mode["ssb_t"]), {
        "survey": (ours["index"], theirs["survey_index"]),
        **ages,
    }


def chatham_roughy(folder: Path) -> Study:
    """East and south, to the last catch, with the biology of 2025. No cv is published, so each is assumed."""
    catch, index = (
        pd.read_csv(folder / "orh_chatham_rise" / name).query("sub_stock == 'east_south_chatham_rise'")
        for name in ("catch.csv", "index.csv")
    )
    index = index[index["year"] <= catch["year"].max()]
    plume = index["series"].str.contains("plume")
    surveys = {
        "series": np.where(plume, "plume", "trawl"),
        "kind": "index",
        "value": index["biomass_t"],
        "cv": np.where(plume, 0.1, 0.25),
    }
    model = {
        "kind": "age-structured",
        "max_age": 100,
        "asymptotic_length": 37.78,
        "growth_rate": 0.059,
        "age_at_zero_length": -0.491,
        "weight_exponent": 2.75,
        "max_harvest_rate": 0.8,
        "fishing_period": 1.0,
        "spawning_time": 0.75,
        "index_expectation": "mean",
        "added_error": "cv",
        "series": {"plume": {"timing": 0.75}, "trawl": {"timing": 0.75}},
    }
    priors = {
        "K": {"dist": "loguniform", "lower": 1e5, "upper": 2e6},
        "initial_depletion": 1.0,
        "M": 0.045,
        "steepness": 1.0,
        "recruitment_sd": 0.0,
        "maturity_a50": 28.51,
        "maturity_ato95": 4.56,
        "length_cv_young": 0.088,
        "length_cv_old": 0.044,
        "q_plume": uniform(0.01, 5),
        "observation_sd": 0.2,
    }
    return [catch[["year", "catch_t"]], pd.DataFrame({"year": index["year"], **surveys})], {
        "model": model,
        "priors": priors,
    }
