"""The catch-at-age model beside published assessments.

python benchmarks/assessments.py FOLDER [modes] [andes] [pacific] [chatham] [roughy]
"""

import argparse
import resource
from pathlib import Path
from typing import Any

import numpy as np
import published
from fits import fit_quietly

_ENDS = {"2.5%": 0.025, "50%": 0.5, "97.5%": 0.975}


def _fitted(source: Any, settings: dict[str, Any], cores: int | None) -> Any:
    fit = fit_quietly(source, settings, cores)
    shown = "converged", "attempts", "divergences", "min_ess", "max_rhat", "sampling_cpu_seconds"
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print({name: fit.sampler[name] for name in shown}, f"{gigabytes:.2f} GB", flush=True)
    return fit


def _beside(name: str, draws: np.ndarray, theirs: dict[str, float]) -> None:
    for end, share in _ENDS.items():
        ours = np.quantile(draws, share)
        print(
            f"  {name} {end}: {ours:.5g}",
            f"against {theirs[end]:.5g} ({ours / theirs[end] - 1:+.1%})" if end in theirs else "",
        )


def modes(folder: Path, _: int | None) -> None:
    found = {
        f"Andes, {run}": published.andes_mode(folder, run)
        for run in ("catch_at_multinomial", "midyear_multinomial")
    }
    found |= {
        "Pacific hake": published.pacific_hake_errors(folder),
        "Chatham hake": published.chatham_hake_errors(folder),
    }
    for name, (error, components) in found.items():
        gaps = ", ".join(f"{part} {ours - theirs:+.4f}" for part, (ours, theirs) in components.items())
        print(f"{name}: spawning biomass within {error:.1e}; {gaps}")


def andes(folder: Path, cores: int | None) -> None:
    fit, check = _fitted("andes", {}, cores), published.reference(folder, "orh_andes")["check"]["posterior"]
    _beside("B0", fit.draws("K"), check["q_integrated_out"]["B0"])
    _beside("status", fit.draws("depletion"), check["q_integrated_out"]["status_2005"])


def pacific(folder: Path, cores: int | None) -> None:
    theirs = published.reference(folder, "hake_pacific")["published"]["mcmc"]
    females = _fitted(*published.pacific_hake(folder), cores).draws("biomass") / 2
    errors = np.median(females, axis=0) / list(theirs["female_ssb_median_t"].values()) - 1
    print(
        f"  yearly medians: {errors.min():+.1%} to {errors.max():+.1%}, and {errors.mean():+.1%} on average"
    )
    _beside("female spawning biomass in 2018", females[:, -1], theirs["female_ssb_2018_t"])


def chatham(folder: Path, cores: int | None) -> None:
    """Only a mode is published, so it stands beside the median."""
    mode = published.reference(folder, "hake_chatham")["published"]["mpd"]
    fit, size = _fitted(*published.chatham_hake(folder), cores), mode["parameters"]["B0"]
    _beside("B0", fit.draws("K"), {"50%": size})
    _beside("status", fit.draws("depletion"), {"50%": mode["ssb_t"]["2012"] / size})


def roughy(folder: Path, cores: int | None) -> None:
    theirs, (tables, keys) = (
        published.reference(folder, "orh_chatham_rise")["published"],
        published.chatham_roughy(folder),
    )
    size = theirs["assessment_2025"]["runs"]["east_south_chatham_rise"]["acoustic_38khz"]["B0_kt"]
    in_2014 = theirs["assessment_2014"]["ssb_t"]["east_south_chatham_rise"]
    for sd in (0.0, 0.6):
        fit = _fitted(tables, keys | {"priors.recruitment_sd": sd}, cores)
        _beside(f"recruitment_sd {sd}: B0 in kt", fit.draws("K") / 1000, size)
        _beside("status in 2014", fit.draws("depletion"), {"50%": in_2014["2014"] / in_2014["1960"]})


PARTS = {part.__name__: part for part in (modes, andes, pacific, chatham, roughy)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="it has a folder of inputs and results for each assessment")
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--cores", type=int)
    arguments = parser.parse_args()
    for part in arguments.parts:
        print(part, flush=True)
        PARTS[part](arguments.folder, arguments.cores)


if __name__ == "__main__":
    main()
