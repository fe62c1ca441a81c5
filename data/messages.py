"""What stockfit tells a user about their input."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple


class Guess(NamedTuple):
    """The likeliest value of a `[data]` key, or of one entry of `columns`. It is offered, and never used.

    A weak guess has too little evidence to be pasted, so it is shown as a comment.
    """

    key: str
    value: Any
    reason: str
    column: str = ""
    is_weak: bool = False


def column_guess(header: str, role: str, reason: str, *, is_weak: bool = False) -> Guess:
    return Guess("columns", role, reason, str(header), is_weak)


class InputError(ValueError):
    """Bad input. The message names the file, row or key, and the remedy."""

    def __init__(self, message: str = "", guesses: Iterable[Guess] = ()) -> None:
        super().__init__(message)
        self.guesses = tuple(guesses)


@dataclass(frozen=True)
class Notice:
    """Something that the user should know, but that does not stop the work."""

    code: str
    message: str

    @property
    def is_doubt(self) -> bool:
        """Whether it says that the data may have been read wrongly."""
        return self.code.startswith("doubtful-") or self.code == "likely-slip"


class Notices(list[Notice]):
    def note(self, code: str, message: str) -> None:
        self.append(Notice(code, message))
