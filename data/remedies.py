"""A refusal that ends with a `[data]` block: what the files suggest, and what only the user can say."""

from dataclasses import dataclass
from typing import Any

from .messages import Guess, InputError
from .options import DataOptions
from .text import printable, toml_key, toml_value


@dataclass(frozen=True)
class Proposal:
    """The user's own options, and guesses at those that the files need."""

    options: DataOptions
    files: tuple[str, ...]
    guesses: tuple[Guess, ...]

    def settings(self) -> dict[str, Any]:
        """Of `[data]`, with the guesses that have a value."""
        keys = self.options.model_dump(exclude_defaults=True, exclude={"files"})
        for key, value, _, column in self.guesses:
            if value is not None and key == "columns":
                keys[key] = keys.get(key, {}) | {column: value}
            elif value is not None:
                keys[key] = keys.get(key, []) + value if key == "missing" else value
        return keys

    def block(self) -> str:
        """A whole `[data]` section, with the reason beside each guess. An open choice is a comment."""
        keys: dict[str, Any] = ({"files": list(self.files)} if self.files else {}) | self.settings()
        reasons = {(guess.key, guess.column): guess.reason for guess in self.guesses}
        entries = [(key, "", value) for key, value in keys.items() if key != "columns"]
        entries += [("columns", header, role) for header, role in keys.get("columns", {}).items()]
        entries += [(guess.key, guess.column, None) for guess in self.guesses if guess.value is None]
        lines = ["[data]"]
        for key, column, value in entries:
            name, reason = f"{key}.{toml_key(column)}" if column else key, reasons.get((key, column))
            line = f"# {name} = ?" if value is None else f"{name} = {toml_value(value)}"
            lines.append(f"{line:<36}  # {printable(reason, keep='')}" if reason else line)
        return "\n".join(lines)


class Refusal(InputError):
    """Its message ends with the block of its proposal."""

    problem: str
    proposal: Proposal


def refusal(problem: str, proposal: Proposal) -> Refusal:
    advice = "Put this block in a study file, in place of any [data] section. `stockfit init` does that."
    if any(guess.value is not None for guess in proposal.guesses):
        advice += " Check each value that has a reason beside it."
    if any(guess.value is None for guess in proposal.guesses):
        advice += (
            " The file does not settle the lines with a ?. Write your choice there, and remove the first #."
        )
    refused = Refusal("\n\n".join([problem, advice, proposal.block()]))
    refused.problem, refused.proposal = problem, proposal
    return refused
