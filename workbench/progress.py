"""Progress and messages on standard error. Users' text is shown as text."""

from types import TracebackType
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Display

from .data.text import printable

_LINES_IN_A_LOG = 20
_FIRST_LINE_SECONDS, _MOST_QUIET_SECONDS = 3.0, 60.0


class Progress:
    """A live line on a terminal, and plain lines in a log."""

    def __init__(self, shown: bool) -> None:
        self._console = Console(stderr=True, markup=False, emoji=False, highlight=False, quiet=not shown)
        self._live = shown and (self._console.is_terminal or self._console.is_jupyter)
        text = TextColumn("{task.description} {task.fields[count]}", markup=False)
        columns = SpinnerColumn(), text, BarColumn(20), TimeElapsedColumn()
        self._display = Display(*columns, console=self._console, transient=True, disable=not self._live)
        self._task = self._display.add_task("", total=None, count="")
        self._line_due = _FIRST_LINE_SECONDS

    def __enter__(self) -> Self:
        if self._live:
            self._display.start()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if self._live:
            self._display.stop()

    def tell(self, message: str) -> None:
        """A line that stays."""
        self._console.print(printable(message), soft_wrap=True)

    def say(self, step: str) -> None:
        self._display.remove_task(self._task)
        self._task = self._display.add_task(printable(step), total=None, count="")
        self._line_due = _FIRST_LINE_SECONDS
        if not self._live:
            self.tell(step)

    def show(self, share: float) -> None:
        """How much of a step is done. A log gets a line only if the step is long, and ever less often."""
        self._display.update(self._task, completed=share, total=1.0, count=f"{share:.0%}")
        if not self._live and (elapsed := self._display.tasks[0].elapsed or 0.0) >= self._line_due:
            self._line_due = elapsed + min(elapsed, _MOST_QUIET_SECONDS)
            self.tell(f"  {share:.0%}")

    def count(self, done: int, total: int, detail: str = "") -> None:
        elapsed = self._display.tasks[0].elapsed or 0.0
        left = round(elapsed * (total - done) / done) if done else 0
        text = f"{done}/{total}{detail}" + (f", {left // 60}:{left % 60:02} left" if left else "")
        self._display.update(self._task, completed=done, total=total, count=text)
        if not self._live and done and (done == total or done % max(1, total // _LINES_IN_A_LOG) == 0):
            self.tell(f"  {text}")
