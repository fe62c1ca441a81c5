"""The same models in JAGS, the engine under JABBA and CMSY. On Debian: apt install jags"""

import resource
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import stockfit

ALBACORE_NAMES = ("K", "r", "q", "MSY", "depletion", "process_sd", "observation_sd")
FLEXIBLE_NAMES = ("K", "r", "q", "shape", "depletion", "process_sd", "observation_sd")
CHAINS, THIN = 4, 10
Keys = dict[str, Any]


def in_r_notation(values: Keys) -> str:
    cells = {key: f"c({', '.join(map(str, x))})" if isinstance(x, list) else x for key, x in values.items()}
    return "".join(f'"{key}" <- {cell}\n' for key, cell in cells.items())


def albacore(seed: int) -> tuple[np.ndarray, float]:
    """Meyer and Millar's model."""
    table = stockfit.read_stock("albacore").table
    data = {kind: rows["value"].tolist() for kind, rows in table.groupby("kind")}
    path = np.linspace(1, 0.35, len(data["catch"])).tolist()
    starts = [{"K": 240 + 40 * chain, "r": 0.3, "log_q": -1.4, "P": path} for chain in range(CHAINS)]
    return _run("albacore", data | {"years": len(path)}, starts, ALBACORE_NAMES, 5000, 100_000, seed)


def flexible(problem: Any, iterations: int, seed: int) -> tuple[np.ndarray, float]:
    """The default model, for one index at the start of the year."""
    rows, years = problem.observations, len(problem.years)
    assert list(problem.latents) == ["deviation"] and not (rows["log_sd"].any() or (rows["late"] % 1).any())
    places = (rows["place"] + rows["late"]).astype(int)
    data = {f"prior_{name}": list(prior.numbers) for name, prior in problem.priors.items()}
    data |= {"highest_shape": problem.priors["shape"].upper, "years": years, "catch": problem.catch.tolist()}
    data |= {
        "observations": len(rows),
        "place": (places + 1).tolist(),
        "log_index": np.log(rows["value"]).tolist(),
        "usual_log_MSY": np.log(problem.specs["MSY"]["median"]),
        "MSY_sd": problem.specs["MSY"]["sigma"],
        "ceiling": [problem.specs["ceiling"][key] for key in ("level", "sigma")],
    }
    data |= {"no_innovation": [0] * years, "no_event": [0] * years}
    logs = np.interp(np.arange(years + 1), places, np.log(rows["value"]))
    starts = [
        {
            "log_K": np.log(problem.priors["K"].quantile(0.5) * 3 * share),
            "log_qK": logs.max() - np.log(share),
            "log_qB": logs.tolist(),
        }
        for share in np.linspace(0.4, 0.8, CHAINS)
    ]
    return _run("flexible", data, starts, FLEXIBLE_NAMES, iterations // 20, iterations, seed)


def _run(
    model: str, data: Keys, starts: list[Keys], names: Sequence[str], warm_up: int, iterations: int, seed: int
) -> tuple[np.ndarray, float]:
    """Draws (chain, draw, quantity) and CPU seconds."""
    script = [f"model in {model}.jags", "data in data.R", f"compile, nchains({CHAINS})"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copy(Path(__file__).with_name(f"{model}.jags"), folder)
        (folder / "data.R").write_text(in_r_notation(data))
        for chain, start in enumerate(starts, 1):
            generator = {".RNG.name": '"base::Mersenne-Twister"', ".RNG.seed": 10 * seed + chain}
            (folder / f"start{chain}.R").write_text(in_r_notation(start | generator))
            script.append(f"parameters in start{chain}.R, chain({chain})")
        script += ["initialize", f"update {warm_up}", *(f"monitor {name}, thin({THIN})" for name in names)]
        (folder / "script").write_text("\n".join([*script, f"update {iterations}", "coda *", "exit\n"]))

        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        order = [line.split()[0] for line in (folder / "CODAindex.txt").read_text().splitlines()]
        chains = [np.loadtxt(file)[:, 1].reshape(len(names), -1).T for file in folder.glob("CODAchain*")]
    return np.array(chains)[..., [order.index(name) for name in names]], seconds
