"""The store of compiled code, through a small kernel in fresh processes."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
from stockfit.models.compiled import kernel
twice = kernel(lambda x: {} * x)
print(twice(21), sum(twice.stats.cache_hits.values()))
"""


@pytest.fixture
def start(tmp_path):
    def process(multiple=2, cache=tmp_path / "cache"):
        if not (script := tmp_path / "script.py").exists() or multiple != 2:
            script.write_text(SCRIPT.format(multiple))
        environment = {**os.environ, "STOCKFIT_CACHE": str(cache)}
        return subprocess.Popen([sys.executable, script], env=environment, stdout=subprocess.PIPE, text=True)

    return process


def printed(process):
    return process.communicate()[0].split()


def test_code_is_kept_by_two_runs_at_once_rebuilt_when_damaged_and_never_stale(start, tmp_path):
    assert [printed(each)[0] for each in (start(), start())] == ["42", "42"]
    assert printed(start()) == ["42", "1"]
    (kept,) = (tmp_path / "cache").iterdir()
    whole = kept.read_bytes()
    kept.write_bytes(whole[:900] + bytes([whole[900] ^ 1]) + whole[901:])
    assert [printed(start()), printed(start())] == [["42", "0"], ["42", "1"]]
    assert printed(start(multiple=3)) == ["63", "0"]


def test_nothing_need_be_writable(start, tmp_path):
    (tmp_path / "file").touch()
    assert printed(start(cache=tmp_path / "file" / "cache")) == ["42", "0"]
    assert sorted(each.name for each in tmp_path.iterdir()) == ["file", "script.py"]
