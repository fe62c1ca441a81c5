"""The commands that run systems forward."""

from pathlib import Path
from typing import Annotated

import typer

from .data.text import printable
from .keys import parse_assignments


def add_simulation_commands(app: typer.Typer) -> None:
    app.command()(simulate)


def simulate(
    system: Annotated[str, typer.Argument(metavar="SYSTEM", help="See `stockfit list`.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default, results/SYSTEM.")] = None,
    sets: Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE")] = None,
) -> None:
    """Run a population model forward."""
    from . import simulation

    folder = out or Path("results", system)
    found = simulation.simulate(system, settings=parse_assignments(sets or []), out=folder)
    print(printable("\n".join([*found.findings, f"Results: {folder}"])))
