"""The five papers, in the order of the page."""

from collections.abc import Callable

from . import butterworth, campbell_ages, campbell_roughy, campbell_webs, floettmann, panova, practical
from .exhibit import Paper

CONTENTS = {
    "campbell": (
        "Campbell (2005)",
        "Modelling Populations with a Case Study on Orange Roughy in New Zealand",
        "Figures 5 and 8 are diagrams, and Table 2 lists inputs. The roughy figures use the cohort model, "
        "which is the mean of the individual-based one.",
        (*campbell_webs.EXHIBITS, *campbell_ages.EXHIBITS, *campbell_roughy.EXHIBITS),
    ),
    "panova": (
        "Panova (2008)",
        "Reading Chapter 3, Fisheries",
        "The notes have no figures. These are the graphs that they ask for.",
        panova.EXHIBITS,
    ),
    "floettmann": (
        "Flöttmann",
        "Population Dynamics: A Catastrophe Model for Fishing",
        "Figure 1 shows records of exports and guano, whose numbers the paper does not give.",
        floettmann.EXHIBITS,
    ),
    "practical": (
        "The MSY practical",
        "an unsigned teaching practical on maximum sustainable yield",
        "It prints no answers, so its tasks are held against their closed forms.",
        practical.EXHIBITS,
    ),
    "butterworth": (
        "Butterworth and Müller",
        "Is it Important to Take Account of Fluctuations in Forage Fish Recruitment in Ecosystem Models?",
        "The paper prints no numerical results. The printed reading takes its equation A7 as it stands; the "
        "derived reading follows its words.",
        butterworth.EXHIBITS,
    ),
}


def reproduced_papers(announce: Callable[[str], None]) -> list[Paper]:
    papers = []
    for key, (author, title, left_out, makers) in CONTENTS.items():
        announce(author)
        papers.append(Paper(key, author, title, left_out, [make() for make in makers]))
    return papers
