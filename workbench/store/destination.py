"""The one way in which results are written: over stockfit's own files, and never over a user's."""

import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..data.messages import InputError
from .folder import check_closed, check_writable, reading, replace_files, writing
from .ownership import RECORD, Owned, checksum, owned_by, read_record, record_bytes


class DefaultFolder(str):
    """A folder that the user did not name, and so may not know to be in use."""


@dataclass(frozen=True)
class Destination:
    """`work` is the kind of results. They come from the files `inputs`, whose data have this checksum."""

    out: str | os.PathLike[str]
    work: str
    inputs: Sequence[Path] = ()
    data: str = ""

    @property
    def folder(self) -> Path:
        return Path(self.out)

    def check(self, names: Collection[str], tell: Callable[[str], None] = lambda _: None) -> None:
        """Before the long work begins. `names` are the files that it may write."""
        check_writable(self.folder)
        with reading(self.folder):
            owned = owned_by(self.work, self.folder)
            replaceable = self.replaceable(owned)
            self._refuse_others(names, owned, replaceable)
            check_closed(self.folder, replaceable)
        if isinstance(self.out, DefaultFolder) and owned.present(self.folder) and owned.data != self.data:
            if self.inputs and owned.data and owned.source != self._source:
                raise InputError(
                    f"{self.folder}: this folder holds results of other data. Choose another with --out, or "
                    f"replace those results with --out {self.folder}"
                )
            tell(f"Note: {self.folder} holds results of earlier or other data, which these will replace.")

    def write(
        self, files: Mapping[str, bytes], left: Collection[str] = (), taken: Collection[str] = ()
    ) -> None:
        """Files of an earlier run that are not among these are removed, unless they have been edited.

        Those named in `left` stay as the folder has them. Those in `taken` are replaced, though edited.
        """
        with writing(self.folder):
            owned = owned_by(self.work, self.folder)
            sums = {name: owned.files[name] if name in left else checksum(x) for name, x in files.items()}
            intact = owned.intact(self.folder)
            same = {name for name in intact if owned.files[name] == sums.get(name)}
            new = {name: content for name, content in files.items() if name not in {*left, *same}}
            replaceable = self._without_inputs(intact)
            self._refuse_others(new, owned, {*replaceable, *taken})
            source = owned.source if owned.source and owned.data == self.data else self._source
            record = read_record(self.folder) | {self.work: Owned(sums, self.data, source)}
            stale = dict.fromkeys(replaceable - set(files))
            replace_files(self.folder, {**stale, **new, RECORD: record_bytes(record)})

    def write_or_rescue(self, files: Mapping[str, bytes]) -> None:
        with self.rescuing(files):
            self.write(files)

    @contextmanager
    def rescuing(self, files: Mapping[str, bytes]) -> Iterator[None]:
        """If saving fails, the files go to a temporary folder, which the error then names."""
        try:
            yield
        except InputError as error:
            with suppress(OSError, InputError), ExitStack() as undo:
                spare = tempfile.mkdtemp(prefix="stockfit-")
                undo.callback(shutil.rmtree, spare, ignore_errors=True)
                Destination(spare, self.work, data=self.data).write(files)
                undo.pop_all()
                error.args = (
                    f"{error} The new results are not lost: they are in the temporary folder {spare}",
                )
            raise

    def replaceable(self, owned: Owned) -> set[str]:
        return self._without_inputs(owned.intact(self.folder))

    def _without_inputs(self, names: Iterable[str]) -> set[str]:
        return {name for name in names if not self._is_input(self.folder / name)}

    @property
    def _source(self) -> str:
        """Of the paths as they were typed, so that a project can move. A checksum shows them to nobody."""
        return checksum(*map(os.fsencode, self.inputs)) if self.inputs else ""

    def _is_input(self, path: Path) -> bool:
        return path.exists() and any(path.samefile(each) for each in self.inputs if each.exists())

    def _refuse_others(self, names: Iterable[str], owned: Owned, replaceable: Collection[str]) -> None:
        if self.work != "fit" and owned_by("fit", self.folder).present(self.folder):
            raise InputError(f"{self.folder}: this folder holds a fit. Choose another --out.")
        for name in names:
            path = self.folder / name
            if os.path.lexists(path.parent) and not path.parent.is_dir():
                raise InputError(
                    f"{path.parent}: a file stands where a folder is needed. Choose another --out."
                )
            if name in replaceable or not os.path.lexists(path):
                continue
            if self._is_input(path):
                raise InputError(f"{path}: this is an input, and would be overwritten. Choose another --out.")
            reason = "has been edited" if name in owned.files else f"is not from a {self.work} by stockfit"
            raise InputError(f"{path}: this {reason}, and would be overwritten. Choose another --out.")
