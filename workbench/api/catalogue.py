"""What there is to run."""

import tomllib

from ..data.bundled import CASES
from ..models.registry import MODELS
from ..systems.registry import SYSTEMS


def described() -> dict[str, dict[str, str]]:
    return {
        "cases": {name: tomllib.loads(path.read_text("utf-8"))["name"] for name, path in CASES.items()},
        "models": {kind: model.title for kind, model in MODELS.items()},
        "systems": {name: system.title for name, system in SYSTEMS.items()},
    }


def available() -> dict[str, list[str]]:
    """The names of the bundled cases, the models and the forward systems."""
    return {group: list(names) for group, names in described().items()}
