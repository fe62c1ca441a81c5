"""A study's keys as plain nested dictionaries: read from TOML, overridden, and merged."""

import copy
import io
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..data.load import read_bytes
from ..data.messages import InputError
from ..data.text import toml_key, toml_value

Keys = dict[str, Any]
# Text pasted from a web page has no-break spaces, which TOML refuses and nobody can see.
_BLANKS_OUTSIDE_TEXT = re.compile(r"""("(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')|\u00a0""")


def read_keys(path: Path) -> Keys:
    try:
        text = io.TextIOWrapper(io.BytesIO(read_bytes(path, most_megabytes=1)), "utf-8-sig").read()
    except UnicodeError:
        raise InputError(f"{path}: a study file must be UTF-8, as TOML asks. Save it as UTF-8.") from None
    try:
        return tomllib.loads(_BLANKS_OUTSIDE_TEXT.sub(lambda found: found[1] or " ", text))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: this is not valid TOML: {error}. Text needs straight quotes, numbers a decimal point, "
            "and paths forward slashes."
        ) from None


def parse_assignments(assignments: Iterable[str]) -> Keys:
    """`--set key=value`, with the value in TOML. A bare word is text."""
    found = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not (key and equals and value):
            raise InputError(f"--set {assignment}: write key=value, as in --set priors.r=0.3.")
        try:
            found[key] = tomllib.loads(f"value = {value}")["value"]
        except (ValueError, RecursionError):
            if value[0] in "[{\"'":
                raise InputError(
                    f"--set {key}: {value} is not valid TOML. Write a list as [1, 2], and a prior as "
                    "{ range = [0.1, 0.7] }."
                ) from None
            found[key] = value
    return found


def overridden(keys: Mapping[str, Any], changes: Mapping[str, Any] | None) -> Keys:
    """A change is a dotted key, or a section of keys. A prior is replaced whole, unless a key is in it."""
    result = copy.deepcopy(dict(keys))
    for key, value in _plain(changes or {}).items():
        path = _path(key)
        if len(path) == 1 and isinstance(value, dict) and isinstance(result.get(path[0], {}), dict):
            result[path[0]] = {**result.get(path[0], {}), **value}
            continue
        place = result
        for part in path[:-1]:
            if not isinstance(place.get(part), dict):
                place[part] = {}
            place = place[part]
        place[path[-1]] = value
    return result


def _path(key: str) -> list[str]:
    try:
        nested = tomllib.loads(f"{key} = 0")
    except ValueError:
        return key.split(".")
    path = []
    while isinstance(nested, dict):
        name, nested = next(iter(nested.items()))
        path.append(name)
    return path


def _plain(value: Any) -> Any:
    """What a caller in Python may pass, as the types that TOML has."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def with_shortcuts(changes: Mapping[str, Any] | None, **given: Any) -> Keys:
    """Add the keys that have an argument or a flag of their own."""
    homes = {"model": "model.kind", "seed": "sampler.seed", "stock": "data.stock"}
    if isinstance(given.get("model"), str) and "," in given["model"]:
        given["model"] = [kind.strip() for kind in given["model"].split(",")]
    return {**(changes or {}), **{homes[name]: value for name, value in given.items() if value is not None}}


def inline(value: Any, exact: bool = True) -> str:
    """As one line of TOML."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{toml_key(key)} = {inline(item, exact)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(inline(item, exact) for item in value)}]"
    shown = float(f"{value:.4g}") if isinstance(value, float) and not exact else value
    return toml_value(shown)
