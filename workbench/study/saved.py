"""The study file of a results folder. It spells out every key, so that it gives the same posterior again."""

from .keys import Keys

DATA_FILE = "data.csv"
_ANCHORS = ("MSY", "ceiling")


def as_saved(keys: Keys) -> Keys:
    """If the keys are those of a saved study that lacks a default prior, its fit had none."""
    sections = [keys.get(name) for name in ("data", "model", "priors", "sampler")]
    if not all(isinstance(each, dict) for each in sections) or not {"notes", "credit"} <= set(keys):
        return keys
    files, priors = keys["data"].get("files"), keys["priors"]
    is_saved = isinstance(files, list) and files[:1] == [DATA_FILE] and "time_budget" in keys["sampler"]
    has_size = "K" in priors or any(isinstance(each, dict) and "K" in each for each in priors.values())
    return {**keys, "priors": {name: [] for name in _ANCHORS} | priors} if is_saved and has_size else keys
