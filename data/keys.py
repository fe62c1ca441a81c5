"""Messages for mistakes in a study's keys."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, TypeVar, get_args, get_origin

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
    if inner := _inner_section(kind, given, place):
        validated(inner[0], inner[1], ".".join([section, *inner[2]]))
    if first["type"] == "missing":
        raise InputError(f"{section}: the key {place[0]} is needed.")
    key = ".".join(filter(None, [section, *place[:1]]))
    if first["type"] == "extra_forbidden":
        raise InputError(f"{key}: there is no such key. {suggest(place[0], kind.model_fields)}")
    if first["type"] == "value_error":
        message = first["msg"].removeprefix("Value error, ")
        raise InputError(f"{key}: {message}{'' if message.endswith('?') else '.'}")
    wrong = first["msg"].replace("Input should be", "it must be").replace("a valid integer", "a whole number")
    meaning = kind.model_fields[place[0]].description or ""
    hint = f" ({meaning.rstrip('.')}.)" if meaning else ""
    raise InputError(f"{key}: {wrong}, not {first['input']!r:.60}.{hint}")


def _inner_section(kind: type[BaseModel], given: Mapping[str, Any], place: list[str]) -> Any:
    """If the mistake is in a section within this one: its kind, its keys and its path."""
    field = kind.model_fields.get(place[0]) if place else None
    annotation = field.annotation if field else None
    # An optional table of sections is a dict within a union.
    tables = [each for each in (annotation, *get_args(annotation)) if get_origin(each) is dict]
    for inner in get_args(tables[0] if tables else annotation):
        if isinstance(inner, type) and issubclass(inner, BaseModel):
            if not tables:
                return inner, given[place[0]], place[:1]
            if len(place) > 1:
                return inner, given[place[0]][place[1]], place[:2]
    return None


def suggest(word: str, choices: Any) -> str:
    """The remedy for an unknown word."""
    nearest = get_close_matches(word.lower(), [choice.lower() for choice in choices], n=1)
    spelled = {choice.lower(): choice for choice in choices}
    return f"Did you mean '{spelled[nearest[0]]}'?" if nearest else f"Use one of: {', '.join(choices)}."
