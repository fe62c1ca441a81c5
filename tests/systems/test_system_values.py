"""Published and independently computed values, through `simulate` wherever it gives them."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import stockfit
from stockfit.systems.analysis.equilibria import rest_at
from stockfit.systems.analysis.flow import slopes
from stockfit.systems.equations.cohorts import Historical
from stockfit.systems.equations.forage_web import Rule, paths, recruitment_factors, web_of
from stockfit.systems.equations.licences import response
from stockfit.systems.registry import SYSTEMS

CHECKS = json.loads((Path(__file__).parents[1] / "fixtures" / "check_values.json").read_text())
SYSTEM_OF = {
    "s01": "lotka-volterra",
    "s02": "logistic",
    "s03": "delayed-logistic",
    "s04": "logistic-prey",
    "s05": "holling-2-scaled",
    "s06": "holling-3",
    "s07": "mutualism",
    "s08": "competition",
    "s09": "chemostat",
    "s10": "food-chain",
    "s11": "competing-predators",
    "s12": "adaptable-predator",
    "s13": "harvested-chain",
    "s14": "von-foerster",
    "s15": "von-foerster-crowded",
    "s16": "birth-death",
    "s18": "roughy",
    "s19": "roughy-ibm",
    "s20": "exponential-harvest",
    "s21": "logistic-harvest",
    "s22": "allee-harvest",
    "s23": "cobweb",
    "s24": "anchovy",
    "s25": "anchovy-market",
    "s26": "discrete-logistic",
    "s27": "licences",
    "s28": "forage-fish",
}
RENAMED = {"t": "duration", "history": "x0", "burn_in_years": "burn_in", "B0_t": "B0"}
COMPUTE = {}


def answers(*names):
    def register(function):
        COMPUTE.update(dict.fromkeys(names, function))
        return function

    return register


@cache
def simulated(system, settings):
    return stockfit.simulate(system, settings=json.loads(settings), progress=False)


class Case(dict):
    """A check's inputs. Those that are settings of its system go to every run."""

    def __init__(self, system, inputs):
        super().__init__(inputs)
        self.system = SYSTEMS[system]

    @property
    def states(self):
        return list(self.system.flow.states) if hasattr(self.system, "flow") else ["B", "N"]

    def settings(self, **changes):
        given = {RENAMED.get(key, key): value for key, value in {**self, **changes}.items()}
        if "start" in given:
            given |= {f"{name}0": x for name, x in zip(self.states, given["start"], strict=True)}
        if "window" in given:
            given["discard"], given["duration"] = given["window"]
        if given.get("beta") == "0.5 for a >= 2, else 0":
            given |= {"beta": 0.5, "maturity": 2}
        if "vary" in self.system.defaults():
            given = {"vary": "none", "hysteresis": False, **given}
        else:
            given.pop("vary", None)
        return {key: value for key, value in given.items() if key in self.system.defaults()}

    def values(self):
        return self.system.defaults() | self.settings()

    def run(self, **changes):
        return simulated(self.system.name, json.dumps(self.settings(**changes), sort_keys=True))

    def end(self, **changes):
        return self.run(**changes).trajectory[self.states].iloc[-1].to_numpy()

    def rests(self, **changes):
        return self.run(**changes).tables["equilibria"]

    def interior(self):
        return self.rests(duration=1)[self.states].iloc[-1].to_numpy()

    def eigenvalues(self, state):
        return rest_at(self.system.flow, self.values(), state).eigenvalues

    def bifurcations(self, name, span):
        return self.run(vary=name, between=span, duration=1).tables["bifurcations"]


@answers("s01-centre", "s04-equilibrium", "s05-equilibrium", "s06-equilibrium", "s07-equilibrium")
@answers("s08-saddle", "s10-equilibrium", "s25-equilibrium")
def interior(case):
    eigenvalues = case.eigenvalues(state := case.interior())
    return {"state": state, "eigenvalues": eigenvalues, "trace": eigenvalues.sum()}


@answers("s04-path", "s08-weak", "s09-exclusion", "s09-total", "s10-path", "s12-reduces-to-chain")
@answers("s12-path", "s12-switching", "s13-moderate", "s25-no-immigration", "s02-solution")
@answers("s28-printed-unfished", "s28-printed-fished", "s28-derived-unfished", "s28-derived-fished")
def last_state(case):
    state = case.end(long_years=2000)
    return {"state": state, "total": state.sum(), "x": state[0]}


@answers("s01-invariant", "s03-threshold", "s03-first-interval", "s03-stable", "s03-cycle", "s05-cycle")
@answers("s07-runaway", "s10-attractor", "s11-conditions", "s11-coexist", "s11-exclusion", "s20-extinction")
@answers("s21-collapse", "s22-msy", "s24-msy", "s25-cycle", "s26-msy")
def measured(case):
    found = case.run(**({"duration": 40} if "H" in case else {})).numbers
    names = {"T": "T_critical", "x": "x_end", "b": "b_runaway", "K_bound": "K_least", "t": "extinction_time"}
    return {
        **found,
        **{new: found.get(old) for new, old in {**names, "msy": "MSY"}.items()},
        **{f"{x}_range": [found.get(f"{x}_min"), found.get(f"{x}_max")] for x in "xyzE"},
        "terms": [found.get(f"death_ratio{end}") for end in ("_least", "", "_most")],
        "u_msy": found["MSY"] / found["P_msy"] if "P_msy" in found else None,
    }


@answers("s01-periods")
def periods(case):
    return {"period": [case.run(start=start).numbers["period"] for start in case["starts"]]}


@answers("s08-founder")
def founders(case):
    return {"states": [case.end(start=start) for start in case["starts"]]}


@answers("s05-bifurcations", "s05-dimensional")
def enrichment(case):
    name, case = ("K", Case("holling-2", case)) if "B" in case else ("rho", case)
    found = case.bifurcations(name, [1, 100 if name == "K" else 10]).set_index("kind")[name]
    return {f"{name}_invasion": found["transcritical"], f"{name}_hopf": found["Hopf"]}


@answers("s05-prey-only-eigenvalues")
def prey_alone(case):
    return {"eigenvalues": case.eigenvalues(case.rests().query("N > 0 and P == 0")[["N", "P"]].to_numpy()[0])}


@answers("s06-quiet", "s06-bloom")
def bloom(case):
    found = case.run(points=30_001)
    return {**found.numbers, "t_of_x_max": found.trajectory.set_index("time")["x"].idxmax()}


@answers("s13-thresholds")
def thresholds(case):
    found = case.bifurcations("psi", [0, 1.2]).groupby("kind")["psi"].agg(list)
    return {
        "psi_z": found["fold"][0],
        "psi_y": found["transcritical"][-2],
        "psi_x": found["transcritical"][-1],
    }


@answers("s13-cascade", "s13-tiny-harvest")
def cascade(case):
    return {"states": case.run().tables["sweep"][["x_end", "y_end", "z_end"]]}


@answers("s14-newborns", "s14-total", "s14-profile", "s14-euler-lotka", "s15-total")
@answers("s15-steady", "s15-delayed-maturity")
def by_age(case):
    found = case.run(**({"duration": 120} if "mu1" in case and "t" not in case else {}))
    last = found.tables["ages"].groupby("age")["density"].last()
    ages, densities = [0, *last.index], [found.numbers["births_end"], *last]
    return {**found.numbers, "N": found.numbers["N_end"], "n": np.interp(case.get("a", 0), ages, densities)}


@answers("s16-mean", "s16-spread")
def head_count(case):
    return {"mean": case.run().numbers["N_end"], "sd": case.run().numbers["N_end_sd"]}


@answers("s16-founders")
def surviving_founders(case):
    return {"mean": case.run().numbers["founders_end"]}


@answers("s18-replica-table3-published", "s18-replica-table3", "s18-stated-table3")
def table_3(case):
    lead = {"fish_down_years": case["fish_down"]["years"], "fish_down_u": case["fish_down"]["u"]}
    shares = [case.run(years=years, **lead).tables["sweep"]["share_of_year_0"] for years in case["years"]]
    kt = case["rescale_to_kt"] * np.array(shares)
    errors = kt - list(CHECKS["s18-replica-table3-published"]["expected"].values())
    return {
        "kt_2030": kt[0],
        "kt_2055": kt[1],
        "rms": np.sqrt((errors**2).mean()),
        "worst": abs(errors).max(),
    }


@answers("s18-replica-fig13-published", "s18-replica-fig13", "s18-replica-fig14")
@answers("s18-stated-fig13", "s18-stated-fig14")
def share_left(case):
    return {"fraction": case.run().tables["sweep"]["share_of_virgin"]}


@answers("s18-replica-virgin", "s18-stated-virgin", "s18-replica-fig12", "s18-stated-fig12")
@answers("s19-stated-birth-rate")
def profiles(case):
    case = Case("roughy", case)
    virgin, fished = case.run().tables["cohorts"][["virgin", "fished"]].to_numpy().T
    reading = Historical(case.values())
    recruits, mortality = reading.rates(virgin[None])
    return {
        "N": virgin.sum(),
        "mu": mortality[0],
        "plus_over_age1": virgin[-1] / virgin[0],
        "mature_share": reading.biomass(virgin * reading.mature) / reading.biomass(virgin),
        "beta": recruits[0] / virgin[reading.mature].sum(),
        "young": fished[:5].sum() / virgin[:5].sum(),
        "plus": fished[-1] / virgin[-1],
    }


@answers("s18-replica-fig15-16", "s18-stated-fig15-16")
def virgin_stocks(case):
    base = case.run().numbers["virgin_biomass"]
    return {
        key: case.run(**{key: x}).tables["sweep"]["virgin_biomass"] / base for key, x in case["vary"].items()
    }


@answers("s19-stated-mean", "s19-replica-mean", "s19-replica-spread", "s19-standard-mean")
def whole_fish(case):
    return {"mean": case.run().numbers["share_of_virgin"], "sd": case.run().numbers["share_of_virgin_sd"]}


@answers("s20-path", "s21-equilibria", "s22-harvested")
def harvested(case):
    rests, found = case.rests()["p"], case.run().numbers
    return {"threshold": rests[0], "equilibria": rests, "p": found["p_end"], "msy": found.get("MSY")}


@answers("s22-fate")
def fates(case):
    return {"p": case.run().tables["sweep"]["p_end"]}


@answers("s23-delta1", "s23-delta2-high")
def upper_generation(case):
    return {"state": case.rests()[["S", "R"]].iloc[-1]}


@answers("s23-delta2-low")
def threshold_generation(case):
    return {"state": case.rests()[["S", "R"]].iloc[1]}


@answers("s23-delta2-exact")
def depensation(case):
    return {**case.rests().iloc[1:], "c_min": case.run().numbers["c_least"]}


@answers("s23-cobweb")
def cobweb(case):
    return {"S": case.run().tables["sweep"]["S_end"]}


@answers("s23-harvested")
def harvested_generation(case):
    return case.run(generations=100).trajectory.iloc[-1]


@answers("s24-folds-published", "s24-folds", "s24-closed")
def folds(case):
    return case.bifurcations("E", [0, 2]).query("kind == 'fold'")


@answers("s24-counts")
def counts(case):
    return {"count": [len(case.rests(E=effort)) for effort in case["E"]]}


@answers("s24-bistable")
def three_states(case):
    return case.rests()


@answers("s24-margin")
def margins(case):
    return case.run().tables["sweep"]


@answers("s24-growth-forms")
def growth_times(case):
    runs = [each.run(duration=4).trajectory for each in (Case("logistic", case), case)]
    return {"t": [np.interp(case["x1"], path["x"], path["time"]) for path in runs]}


@answers("s25-collapse")
def crash(case):
    return {"t": [case.run().numbers[name] for name in ("crash_time", "return_time")]}


@answers("s26-two-cycle")
def two_cycle(case):
    return {"P": sorted(case.run().trajectory["P"].iloc[-2:])}


@answers("s26-constant-catch")
def quota(case):
    return case.rests().iloc[1:]


@answers("s27-model1", "s27-model2", "s27-type3", "s27-model2-msy", "s27-type1")
def most_licences(case):
    found = case.run().numbers
    names = {"N_max": "N_most", "P": "P_at_most", "yield_t": "yield_at_most", "N": "N_msy"}
    return {**found, **{new: found.get(old) for new, old in names.items()}}


@answers("s27-response")
def vessel_catch(case):
    return {"h": np.interp(case["P"], *case.run().tables["fleet"][["P", "catch_per_vessel"]].to_numpy().T)}


@answers("s27-derivative")
def derivative(case):
    slope = slopes(lambda x: response(x, case["a"], case["b"] / case["a"], 1), np.array([case["x"]]))
    return {"derivative": slope[0, 0]}


@answers("s27-rounding")
def whole_vessels(case):
    return {"P": case.run().tables["sweep"]["P_end"]}


@answers("s28-printed-parameters", "s28-derived-parameters")
def derived_parameters(case):
    web = web_of(case.values())
    return {**web._asdict(), "lambda": web.predation, "lambda_star": web.conversion, "F_ext": web.fatal_rate}


@answers("s28-printed-given-noise", "s28-derived-given-noise")
def given_noise(case):
    factors = recruitment_factors(np.array(case["epsilon"]) / case["sigma_R"], case["sigma_R"])
    return {
        "state": paths(web_of(case.values()), case["start"], factors, Rule.CONSTANT_RATE, case["F"])[:2, -1]
    }


@answers("s28-printed-msy-deterministic", "s28-derived-msy-deterministic")
@answers("s28-printed-stochastic", "s28-derived-stochastic")
def long_run(case):
    run = case.run(years=1, long_years=case["years"], F=0)
    found = run.tables.get("sweep", run.numbers)
    names = {"msy": "MSY", "B_rel": "B_relative_at_msy", "N_rel": "N_relative_at_msy"}
    return {**found, **{new: found[old] for new, old in names.items()}}


@answers("s28-floor")
def floor(case):
    runs = [case.run(start=start, years=1, long_years=2000).trajectory for start in case["starts"]]
    return {"B": [path["B"][1] for path in runs], "catch": [path["catch"][0] for path in runs]}


@pytest.mark.parametrize("name", [name for name in CHECKS if "systems" in CHECKS[name]["through"]])
def test_check_value(name):
    check = CHECKS[name]
    found, tolerance = COMPUTE[name](Case(SYSTEM_OF[name[:3]], check["inputs"])), check["tolerance"]
    for key, expected in check["expected"].items():
        assert np.size(found[key]) == np.size(expected), key
        np.testing.assert_allclose(
            found[key], expected, tolerance.get("rel", 0), tolerance.get("abs", 0), err_msg=key
        )
