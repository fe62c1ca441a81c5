"""What a system is: named settings, and a run that gives tables, numbers and findings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from .options import Setting, Values

Table = dict[str, Any]  # columns of equal length
Status = Literal["ok", "extinction", "blow-up", "not-converged"]


@dataclass
class Outcome:
    """There is always a table named `trajectory`. `labels` says what its columns mean.

    A `caution` must go wherever any of the outcome is shown.
    """

    tables: dict[str, Table]
    numbers: dict[str, float] = field(default_factory=dict)
    findings: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    status: Status = "ok"
    caution: str = ""

    def report(self, status: Status, finding: str) -> None:
        self.status = status
        self.findings.append(f"{status.capitalize()}: {finding}")


@dataclass(frozen=True)
class System:
    """`brief` holds settings that skip the analysis which a sweep does not keep."""

    name: str
    title: str
    source: str
    settings: tuple[Setting, ...]
    run: Callable[[Values], Outcome]
    brief: Mapping[str, Any] = field(default_factory=dict)

    def defaults(self) -> dict[str, Any]:
        return {setting.name: setting.default for setting in self.settings}
