import re
import tomllib
from pathlib import Path

import pytest

from stockfit.data.messages import InputError
from stockfit.data.options import DataOptions
from stockfit.data.read import read_stock
from stockfit.data.stock import Stock


class Found:
    """A stock, in a form that a test can compare with literals."""

    def __init__(self, stock: Stock):
        self.stock = stock
        self.values, self.cvs, self.kinds = {}, {}, {}
        for series, kind, time, value, cv in stock.table.itertuples(index=False):
            self.kinds[series] = kind
            self.values.setdefault(series, {})[time] = value
            if cv == cv:
                self.cvs.setdefault(series, {})[time] = cv

    @property
    def catch(self):
        return self.values["catch"]

    @property
    def doubts(self):
        return "\n".join(notice.message for notice in self.stock.notices if notice.is_doubt)

    def said(self, code):
        return "\n".join(notice.message for notice in self.stock.notices if notice.code == code)


@pytest.fixture
def write(tmp_path):
    """Write each file, given as its content or as (name, content). In text, ` / ` separates rows."""

    def write_files(*files):
        paths = []
        for number, file in enumerate(files, 1):
            if isinstance(file, Path):
                paths.append(file)
                continue
            name, content = file if isinstance(file, tuple) else (f"table{number}.csv", file)
            paths.append(tmp_path / name)
            paths[-1].write_bytes(
                content.replace(" / ", "\n").encode() if isinstance(content, str) else content
            )
        return paths

    return write_files


@pytest.fixture
def read(write):
    return lambda *files, **options: Found(read_stock(write(*files), DataOptions(**options)))


@pytest.fixture
def refusal(read):
    def message(*files, **options):
        with pytest.raises(InputError) as raised:
            read(*files, **options)
        return str(raised.value)

    return message


@pytest.fixture
def settled(read, refusal):
    """Paste the `[data]` block of each refusal, as a user would. `answers` settle its open choices."""

    def paste(*files, **answers):
        options = {}
        while True:
            try:
                return read(*files, **options)
            except InputError as error:
                block = str(error).partition("\n[data]\n")[2]
                for key, answer in answers.items():
                    block = re.sub(rf"# ((columns\.)?{key}) = \?", rf'\1 = "{answer}"', block)
                assert tomllib.loads(block) not in ({}, options), str(error)
                options = tomllib.loads(block)

    return paste


@pytest.fixture
def follow():
    """The `columns` key that a message offers."""
    return lambda message: tomllib.loads(re.search(r"columns = \{.*?\}", message)[0])
