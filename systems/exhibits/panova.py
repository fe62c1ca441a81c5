"""Panova (2008): the graphs that the notes ask for."""

from .exhibit import Claim, Exhibit, near, run, series


def exponential() -> Exhibit:
    below, above = (run("exponential-harvest", p0=start) for start in (40, 60))
    claim = Claim(
        "A stock below H/α falls to zero.",
        f"H/α is {below.rests['p'][0]:g}. From 40 the stock is gone at time "
        f"{below.numbers['extinction_time']:.3g}; from 60 it grows.",
        below.status == "extinction" and above.numbers["p_end"] > 60,
    )
    panels = [below.panel("path", "From 40", "p"), above.panel("path", "From 60", "p")]
    return Exhibit("First model", "Exponential growth under harvest", [claim], panels, chosen="α and H")


def logistic() -> Exhibit:
    fished, rested = run("logistic-harvest", p0=19), run("logistic-harvest", H=0, p0=0.1)
    claims = [
        Claim(
            "Under harvest, a stock below the smaller root dies out.",
            f"The roots are {series(fished.rests['p'])}. From 19 it is gone at time "
            f"{fished.numbers['extinction_time']:.3g}.",
            fished.status == "extinction" and fished.rests["p"][0] > 19,
        ),
        Claim(
            "Without harvest any remnant recovers: there is no depensation.",
            f"From 0.1 it reaches {rested.numbers['p_end']:.4g} of 100.",
            near(rested.numbers["p_end"], 100, 0.1),
        ),
    ]
    panels = [fished.panel("phase_line", "H = 8"), rested.panel("phase_line", "No harvest")]
    return Exhibit("Second model", "Logistic growth under harvest", claims, panels, chosen="k, N and H")


def allee() -> Exhibit:
    rested, fished = run("allee-harvest", H=0, p0=19, duration=60), run("allee-harvest", vary="H")
    rests = rested.rests
    claim = Claim(
        "Zero and N are stable and M is not, so a stock below M dies out unfished.",
        f"The equilibria at {series(rests['p'])} are {series(rests['stability'], '')}. From 19 the stock "
        f"falls to {rested.numbers['p_end']:.1g}.",
        list(rests["stability"]) == ["stable", "unstable", "stable"] and rested.numbers["p_end"] < 1e-3,
    )
    panels = [rested.panel("phase_line", "No harvest"), fished.panel("branches", "Under harvest", "p")]
    return Exhibit("Third model", "The Allee effect", [claim], panels, chosen="k, N and M")


def cobwebs() -> Exhibit:
    plain, sigmoid = run("cobweb", delta=1), run("cobweb")
    first, second = (each.rests.iloc[1:] for each in (plain, sigmoid))
    claims = [
        Claim(
            "With δ = 1, the stock leaves zero for (29/5, 29/2).",
            f"Zero is {plain.rests['stability'][0]}, and the other point is ({first['S'][1]:.4g}, "
            f"{first['R'][1]:.4g}).",
            near(first.iloc[0][["S", "R"]], [5.8, 14.5], 1e-6) and plain.rests["stability"][0] == "unstable",
        ),
        Claim(
            "With δ = 2, (0.36, 0.89) is a threshold between zero and (8.4, 21).",
            "; ".join(f"({row.S:.4g}, {row.R:.4g}) is {row.stability}" for row in second.itertuples()) + ".",
            [float(f"{x:.2g}") for x in second[["S", "R"]].to_numpy().flat] == [0.36, 0.89, 8.4, 21]
            and list(sigmoid.rests["stability"]) == ["stable", "unstable", "stable"],
        ),
    ]
    panels = [plain.panel("cobweb", "δ = 1"), sigmoid.panel("cobweb", "δ = 2")]
    return Exhibit("Fourth model", "Beverton-Holt cobwebs", claims, panels)


EXHIBITS = (exponential, logistic, allee, cobwebs)
