"""What stockfit tells a user about their input."""

from dataclasses import dataclass
from typing import Any, NamedTuple


class Guess(NamedTuple):
    """The value that a file suggests for a `[data]` key, or for an entry of `columns`. It is only offered.

    Where the file has no evidence, `value` is None, and `reason` lists the choices.
    """

    key: str
    value: Any
    reason: str
    column: str = ""


def column_guess(header: str, role: str | None, reason: str) -> Guess:
    return Guess("columns", role, reason, str(header))


class InputError(ValueError):
    """Bad input. The message names the file, row or key, and the remedy."""

    def __init__(self, message: str = "", *guesses: Guess) -> None:
        super().__init__(message)
        self.guesses = guesses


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
