"""The commands that run systems forward."""

from pathlib import Path
from typing import Annotated

import typer

from ..data.text import printable
from ..study.keys import parse_assignments

_NOT_CONVERGED = 3


def simulate(
    system: Annotated[str, typer.Argument(metavar="SYSTEM", help="See `stockfit list`.")],
    sets: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A setting, as in K=50. A list sweeps it."),
    ] = None,
    posterior: Annotated[
        Path | None, typer.Option("--from", metavar="DIR", help="Take the parameters from a saved fit.")
    ] = None,
    observed: Annotated[
        Path | None, typer.Option("--fit", metavar="FILE", help="Fit the parameters to observed series.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default, results/SYSTEM.")] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The same seed gives the same numbers.")
    ] = None,
    describe: Annotated[bool, typer.Option("--describe", help="List the settings, and run nothing.")] = False,
) -> None:
    """Run a population model forward."""
    from ..api import simulation
    from ..store.destination import DefaultFolder
    from ..systems.registry import system_named
    from .simulation_text import describe_settings, describe_simulation

    chosen, folder = system_named(system), out or DefaultFolder(Path("results", system))
    heading = f"{system}: {chosen.title}, after {chosen.source}"
    if describe:
        known = simulation.settings_of(
            chosen, is_driven=posterior is not None, is_fitted=observed is not None
        )
        print(heading, describe_settings(simulation.settings_table(known, {})), sep="\n")
        return
    settings = parse_assignments(sets or [])
    found = simulation.simulate(
        system, settings=settings, posterior=posterior, observed=observed, seed=seed, out=folder
    )
    print(heading, describe_simulation(found), printable(f"Results: {folder}"), sep="\n")
    if found.status == "not-converged":
        raise typer.Exit(_NOT_CONVERGED)


def papers(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the page.")] = Path(
        "results/papers"
    ),
) -> None:
    """Compute the five papers' figures and tables afresh, on one page."""
    from ..api.papers import reproduce_papers
    from ..systems.figures.papers_page import PAGE

    counts = reproduce_papers(out=out).drop_duplicates(["paper", "place"])["verdict"].value_counts()
    print(", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    print(printable(f"Page: {out / PAGE}"))
