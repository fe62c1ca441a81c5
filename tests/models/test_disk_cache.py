"""The store of compiled code, through a small kernel in fresh processes."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
from stockfit.models.compiling.jit import kernel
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


PACKAGE = {
    "density/total.py": """
from stockfit.models.compiling.jit import kernel
from .parts.scale import scaled

def compiled(step):
    return kernel(lambda x: scaled(step(x)))
""",
    "density/parts/scale.py": """
from stockfit.models.compiling.jit import jitable
from ...shared.constants import (
    SCALE,
)
scaled = jitable(lambda x: SCALE * x)
""",
    "shared/constants.py": "SCALE = 2",
    "ages/steps.py": "from stockfit.models.compiling.jit import jitable\nstep = jitable(lambda x: x + 1)",
    "delay/steps.py": "from stockfit.models.compiling.jit import jitable\nstep = jitable(lambda x: x + 2)",
    "__main__.py": """
from .ages import steps as ages
from .delay import steps as delay
from .density.total import compiled
kernels = [compiled(each.step) for each in (ages, delay)]
print(*(each(10) for each in kernels), sum(sum(each.stats.cache_hits.values()) for each in kernels))
""",
}


def test_the_key_follows_code_into_any_folder_and_tells_namesakes_apart(tmp_path):
    def run(**edits):
        for name, text in (PACKAGE | edits).items():
            (path := tmp_path / "fish" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        environment = {**os.environ, "STOCKFIT_CACHE": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-m", "fish"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert run() == ["22", "24", "0"]
    assert run(**{"shared/constants.py": "SCALE = 3"}) == ["33", "36", "0"]
    assert run(**{"delay/steps.py": PACKAGE["delay/steps.py"].replace("2", "5")}) == ["22", "30", "1"]
