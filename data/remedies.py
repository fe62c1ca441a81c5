"""One refusal for all that is unclear in some files, with a `[data]` block that settles it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from .messages import Guess, InputError
from .options import DataOptions
from .text import printable, toml_key, toml_value

_MOST_ROUNDS = 12

# Reads the files under these options. It returns weak guesses at what was left out.
Trial = Callable[[DataOptions], list[Guess]]


@dataclass(frozen=True)
class Proposal:
    """The user's own options, and guesses at those that the files need."""

    options: DataOptions
    files: tuple[str, ...]
    guesses: tuple[Guess, ...]

    def changes(self) -> dict[str, Any]:
        """The guesses as dotted study keys."""
        keys = with_guesses(self.options, self.guesses).model_dump()
        return {f"data.{guess.key}": keys[guess.key] for guess in self.guesses}

    def block(self) -> str:
        """A whole `[data]` section, with the reason beside each guess."""
        keys = with_guesses(self.options, self.guesses).model_dump(exclude_defaults=True, exclude={"files"})
        reasons = {(guess.key, guess.column): guess.reason for guess in self.guesses if not guess.is_weak}
        entries: list[tuple[str, str, Any]] = [("files", "", list(self.files))] if self.files else []
        entries += [(key, "", value) for key, value in keys.items() if key != "columns"]
        entries += [("columns", header, role) for header, role in keys.get("columns", {}).items()]
        lines = [_line(key, column, value, reasons.get((key, column), "")) for key, column, value in entries]
        lines += [
            f"# {_line(one.key, one.column, one.value, one.reason)}" for one in self.guesses if one.is_weak
        ]
        return "\n".join(["[data]", *lines])


class Refusal(InputError):
    """Its message ends with the block of its proposal."""

    proposal: Proposal
    problems: list[str]


def with_guesses(options: DataOptions, guesses: Iterable[Guess]) -> DataOptions:
    keys = options.model_dump()
    for guess in guesses:
        if guess.is_weak:
            continue
        if guess.key == "columns":
            keys["columns"][guess.column] = guess.value
        elif guess.key == "missing":
            keys["missing"] = list(dict.fromkeys([*keys["missing"], *guess.value]))
        else:
            keys[guess.key] = guess.value
    return DataOptions(**keys)


def refusal(error: InputError, options: DataOptions, trial: Trial, files: Sequence[str]) -> InputError:
    """Follow each guess in turn, to find the faults that the first one hides."""
    problems, guesses = [str(error)], list(error.guesses)
    advice = "This block is a start, but it does not settle the last of these."
    for _ in range(_MOST_ROUNDS):
        try:
            guesses += trial(with_guesses(options, guesses))
            advice = "With this block the files are read."
            break
        except InputError as later:
            if str(later) in problems:
                break
            problems.append(str(later))
            guesses += later.guesses
            if not later.guesses:
                break
    first: dict[tuple[str, str], Guess] = {}
    firm = [guess for guess in guesses if not guess.is_weak]
    for guess in [*firm, *guesses]:
        first.setdefault((guess.key, guess.column), guess)
    weak = [guess for guess in first.values() if guess.is_weak]
    proposal = Proposal(options, tuple(files), (*firm, *weak))
    advice += " Its values are guesses, so check each one."
    if weak:
        advice += " A line that begins with # is a weak guess: remove the # only if it is right."
    advice += (
        " Put the block in a study file, in place of any [data] section, or let `stockfit init` write it."
    )
    refused = Refusal("\n".join([*problems, "", advice, "", proposal.block()]))
    refused.proposal, refused.problems = proposal, problems
    return refused


def _line(key: str, column: str, value: Any, reason: str) -> str:
    text = f"{key}{'.' + toml_key(column) if column else ''} = {toml_value(value)}"
    return f"{text:<36}  # {printable(reason, keep='')}" if reason else text
