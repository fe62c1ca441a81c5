"""Campbell (2005), chapter 3: age structure."""

from .exhibit import Claim, Exhibit, near, run
from .panel import age_panels


def analytic() -> Exhibit:
    found = run("von-foerster")
    last, newborns = found.tables["ages"].query("time == 25"), found.numbers["births_end"]
    founders = last["density"][last["age"] > 25].sum() / last["density"].sum()
    claims = [
        Claim(
            "The block of founders moves right and fades, and a smooth profile builds behind it.",
            f"At time 25 the founders are {founders:.1e} of the population.",
            founders < 0.01,
        ),
        Claim(
            "The density of newborns reaches 8 by time 25.",
            f"It reaches {newborns:.1f}. The closed form is 0.5 exp(7.5).",
            near(newborns, 8, 1),
        ),
    ]
    return Exhibit("Figure 9", "The von Foerster equation", claims, age_panels(found.tables["ages"]))


def crowded() -> Exhibit:
    fertile, barren = (run("von-foerster-crowded", beta=beta, duration=40) for beta in (0.5, 0.1))
    claims = [
        Claim(
            "Crowding stops the growth at a steady state.",
            f"The population ends at {fertile.numbers['N_end']:.3f}; (β − μ1)/μ2 is 3.",
            near(fertile.numbers["N_end"], 3, 0.01),
        ),
        Claim(
            "A lasting population results from any parameter values.",
            f"With β below μ1 it dies out, at a rate of {-barren.numbers['growth_rate']:.2g}.",
            barren.numbers["growth_rate"] > 0,
        ),
    ]
    panels = [fertile.panel("path", "β = 0.5", "N"), barren.panel("path", "β = 0.1", "N")]
    return Exhibit("Section 3.3", "Crowding", claims, panels, chosen="β, μ1 and μ2")


def individuals() -> Exhibit:
    found = run("birth-death", duration=25, replicates=1)
    table = found.tables["ages"]
    gaps = (table["counted"] - table["density_exact"]).abs().groupby(table["time"]).sum()
    worst = (gaps / table.groupby("time")["density_exact"].sum()).max()
    claim = Claim(
        "5,000 individuals follow the analytic solution closely.",
        f"The histograms differ from it by at most {worst:.1%} of their area. {found.numbers['N_end']:,.0f} "
        "are alive at time 25.",
        worst < 0.1,
    )
    return Exhibit("Figure 10", "Individuals against the equation", [claim], age_panels(table))


EXHIBITS = (analytic, crowded, individuals)
