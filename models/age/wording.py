"""The age-structured model in words, for the methods of a report."""

from ...data.rounding import number
from ..recruitment import CURVES, NOISE_EQUATION
from .settings import AgeStructuredSettings
from .structure import AgeStructure


def rate_meaning(settings: AgeStructuredSettings) -> str:
    if settings.is_simple:
        return "catch over the vulnerable biomass at the start of the year"
    if settings.catch_equation == "baranov":
        return "instantaneous fishing mortality F of all fleets on the age that they select most"
    return "share that all fleets take of the age that they select most"


def description(structure: AgeStructure) -> str:
    growth, fishery = structure.growth, structure.fishery
    settings, time = growth.settings, growth.spawning_time
    catch = "at the start of the year"
    if period := settings.fishing_period:
        catch = f"by an exploitation rate, in the middle of a period with {period:.0%} of M"
    if settings.catch_equation == "baranov":
        catch = "all year, by Baranov's equation"
    moment = f"{time:.0%} of the way through the fishing" if time else "at the start of the year"
    cap = "" if structure.walk else f", and at most {settings.max_harvest_rate:.0%} of any age"
    sentences = [
        f"Fish are followed from age {growth.ages[0]:g} to {settings.max_age}+.",
        f"The catch is taken {catch}{cap}.",
        f"Biomass means spawning biomass, {moment}.",
        f"Recruitment follows a {settings.recruitment.title()} curve.",
    ]
    if plateau := structure.cycle.plateau:
        sentences.append(f"It is level above a biomass of {number(plateau)}, and is scaled to give R0 at K.")
    if structure.walk:
        sentences.append(
            "F at each age is a random walk, survival has process error, and the first year's numbers are "
            "free (Nielsen and Berg, 2014). In projections, a recent run of poor year classes fades slowly."
        )
    if settings.is_simple:
        first = settings.fished_age or settings.maturity_age
        sentences.append(f"Fish mature at age {settings.maturity_age}, and are fished from age {first}.")
    if settings.crowding:
        sentences.append(f"Crowding causes {settings.crowding:.0%} of unfished deaths.")
    if growth.tables:
        sentences.append(f"The data give {', '.join(growth.tables).replace('_', ' ')} by age.")
    if span := settings.standardised_years:
        rule = "have a mean of 1 (Haist)" if settings.year_classes == "haist" else "sum to zero in logarithms"
        sentences.append(f"The year classes of {span[0]}–{span[1]} {rule}, and K depends on that span.")
    if len(fishery.fleets) > 1:
        sentences.append(
            "In reference points and projections, each fleet keeps its share of the last three years' "
            "harvest rates, so its share of the catch may change."
        )
    return " ".join(sentences)


def equations(structure: AgeStructure) -> tuple[str, ...]:
    settings = structure.growth.settings
    fishing = (
        "N[a+1, t+1] = N[a, t] exp(-M) (1 - P[a, t]), where P is the sum over fleets of U × selectivity",
        "U = a fleet's catch / its selected biomass in the middle of the fishing period",
    )
    if settings.catch_equation == "baranov":
        fishing = (
            "N[a+1, t+1] = N[a, t] exp(-Z), where Z = M + the sum over fleets of F × selectivity",
            "a fleet's catch = the sum over ages of weight × N × F × selectivity × (1 - exp(-Z)) / Z",
        )
    if structure.walk:
        fishing = (
            "ln N[a+1, t+1] ~ Normal(ln N[a, t] - Z, survival_sd), where Z = M + F[a, t]",
            "ln F[a, t+1] ~ Normal(ln F[a, t], fishing_sd), with AR(1) correlation between the ages",
        )
    curve = CURVES[settings.recruitment].replace("P", "D")
    return (
        *fishing,
        f"year class t = R0 f[t] × {curve}, with D = B[t] / K and h the steepness",
        NOISE_EQUATION,
    )
