"""What stockfit tells a user about their input."""

from dataclasses import dataclass


class InputError(ValueError):
    """Bad input. The message names the file, row or key, and the remedy."""


@dataclass(frozen=True)
class Notice:
    """Something that the user should know, but that does not stop the work."""

    code: str
    message: str
