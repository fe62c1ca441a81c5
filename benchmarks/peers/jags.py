"""Albacore in JAGS, the engine under JABBA and CMSY. On Debian: apt install jags"""

import resource
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import stockfit

NAMES = ("K", "r", "q", "MSY", "depletion", "process_sd", "observation_sd")
CHAINS, WARM_UP, ITERATIONS, THIN = 4, 5000, 100_000, 10


def in_r_notation(values: dict[str, object]) -> str:
    cells = {key: f"c({', '.join(map(str, x))})" if isinstance(x, list) else x for key, x in values.items()}
    return "".join(f'"{key}" <- {cell}\n' for key, cell in cells.items())


def run_jags(seed: int) -> tuple[np.ndarray, float]:
    """Draws (chain, draw, quantity) and CPU seconds."""
    table = stockfit.read_stock("albacore").table
    data = {kind: rows["value"].tolist() for kind, rows in table.groupby("kind")}
    script = ["model in albacore.jags", "data in data.R", f"compile, nchains({CHAINS})"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copy(Path(__file__).with_name("albacore.jags"), folder)
        (folder / "data.R").write_text(in_r_notation({**data, "years": len(data["catch"])}))
        for chain in range(1, CHAINS + 1):
            start = {
                "K": 200 + 40 * chain,
                "r": 0.3,
                "log_q": -1.4,
                "P": np.linspace(1, 0.35, len(data["catch"])).tolist(),
            }
            start |= {".RNG.name": '"base::Mersenne-Twister"', ".RNG.seed": 10 * seed + chain}
            (folder / f"start{chain}.R").write_text(in_r_notation(start))
            script.append(f"parameters in start{chain}.R, chain({chain})")
        script += ["initialize", f"update {WARM_UP}", *(f"monitor {name}, thin({THIN})" for name in NAMES)]
        (folder / "script").write_text("\n".join([*script, f"update {ITERATIONS}", "coda *", "exit\n"]))

        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        order = [line.split()[0] for line in (folder / "CODAindex.txt").read_text().splitlines()]
        chains = [np.loadtxt(file)[:, 1].reshape(len(NAMES), -1).T for file in folder.glob("CODAchain*")]
    return np.array(chains)[..., [order.index(name) for name in NAMES]], seconds
