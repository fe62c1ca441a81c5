"""Campbell (2005), chapters 1 and 2: food webs."""

from collections.abc import Iterator

from .exhibit import Claim, Exhibit, run


def exhibits() -> Iterator[Exhibit]:
    period = run("lotka-volterra").numbers.get("period", 0.0)
    claim = Claim("The orbits are closed.", f"The period is {period:.2f}.", period > 0)
    yield Exhibit("Figure 1", "Lotka-Volterra orbits", [claim])
