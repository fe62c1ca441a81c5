"""A recording as one PyTensor operation, with its exact gradient.

PyTensor can follow the catch-at-age model's equations itself, but needs minutes to differentiate them.
"""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Op

from ....models.compiling.playback import Code, play_rows, pull_back
from ....models.compiling.recording import Recording
from ....models.parameters import Values


class _Backward(Op):
    def __init__(self, code: Code) -> None:
        self.code = code

    def make_node(self, inputs: Any, weights: Any) -> Any:
        return Apply(self, [inputs, weights], [inputs.type()])

    def perform(self, node: Any, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0] = pull_back(self.code, *(np.array(each, dtype=float) for each in inputs))


class _Forward(Op):
    def __init__(self, code: Code) -> None:
        self.code = code

    def make_node(self, inputs: Any) -> Any:
        return Apply(self, [inputs], [pt.tensor(dtype="float64", shape=(len(self.code.outputs),))])

    def perform(self, node: Any, inputs: list[Any], outputs: list[Any]) -> None:
        nothing = np.empty((1, 0))
        outputs[0][0] = play_rows(self.code, np.array(inputs, dtype=float), nothing, nothing)[0]

    def L_op(self, inputs: list[Any], outputs: list[Any], slopes: list[Any]) -> list[Any]:
        return [_Backward(self.code)(inputs[0], slopes[0])]

    pullback = L_op  # its name from PyTensor 3 on


def played(recording: Recording, values: Values) -> dict[str, Any]:
    """Its outputs for one stock."""
    inputs = pt.concatenate([pt.as_tensor(values[name]).ravel() for name in recording.inputs]).astype(
        "float64"
    )
    named = recording.named(_Forward(recording.code)(inputs)[None])
    return {name: each[0] for name, each in named.items()}
