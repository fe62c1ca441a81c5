"""Where each parameter and each block of latent variables lies. Nothing else knows the positions."""

from collections.abc import Iterable, Mapping

import numpy as np

from ...models.base import Model
from ..priors.distributions import Prior

ABSENT = -1  # the place of a parameter that a fit lacks. A last, fixed parameter holds 0 there.


class Layout:
    """A point has the free parameters' coordinates, and then the latent blocks.

    A vector of parameters has the model's own first, so that it serves as the model's row too.
    """

    def __init__(self, model: Model, priors: Mapping[str, Prior], latents: Mapping[str, int]) -> None:
        self.priors = {x.name: priors[x.name] for x in model.parameters if x.name in priors} | dict(priors)
        self.free = [name for name, prior in priors.items() if not prior.is_fixed]
        self.blocks, self.size = {}, 0
        for name, length in {**dict.fromkeys(self.free, 1), **latents}.items():
            self.blocks[name], self.size = slice(self.size, self.size + length), self.size + length

    def place(self, name: str) -> int:
        return (
            list(self.priors).index(name) if name in self.priors and not self.priors[name].is_zero else ABSENT
        )

    def places(self, names: Iterable[str]) -> np.ndarray:
        return np.array([self.place(name) for name in names], dtype=np.int64)

    def start(self, name: str) -> int:
        """A free parameter's coordinate, or the first of a block."""
        return self.blocks[name].start if name in self.blocks else ABSENT
