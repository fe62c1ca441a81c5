"""The cases that ship with stockfit: a study file and a table each."""

from pathlib import Path

CASES = {path.stem: path for path in sorted((Path(__file__).parent / "cases").glob("*.toml"))}
