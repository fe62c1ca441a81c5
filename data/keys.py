"""Messages for mistakes in a study's keys."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from .messages import InputError

Section = TypeVar("Section", bound=BaseModel)


def validated(kind: type[Section], given: Any, section: str) -> Section:
    """Raises InputError for the first mistake, naming its key."""
    if not isinstance(given, Mapping):
        raise InputError(
            f"{section}: this is a section. Write [{section}], with its keys on the lines below."
        )
    try:
        return kind.model_validate(dict(given), strict=True)
    except ValidationError as error:
        first = error.errors()[0]
    place = [str(part) for part in first["loc"]]
    key = ".".join(filter(None, [section, *place[:1]]))
    if first["type"] == "extra_forbidden":
        raise InputError(f"{key}: there is no such key. {suggest(place[0], kind.model_fields)}")
    if first["type"] == "value_error":
        raise InputError(f"{key}: {first['msg'].removeprefix('Value error, ')}.")
    wrong = first["msg"].replace("Input should be", "it must be").replace("a valid integer", "a whole number")
    meaning = kind.model_fields[place[0]].description or ""
    raise InputError(f"{key}: {wrong}, not {first['input']!r:.60}. ({meaning.rstrip('.')}.)")


def suggest(word: str, choices: Any) -> str:
    """The remedy for an unknown word."""
    nearest = get_close_matches(word.lower(), [choice.lower() for choice in choices], n=1)
    spelled = {choice.lower(): choice for choice in choices}
    return f"Did you mean '{spelled[nearest[0]]}'?" if nearest else f"Use one of: {', '.join(choices)}."
