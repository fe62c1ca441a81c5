"""The five papers, in the order of the page."""

from collections.abc import Callable

from . import campbell_webs
from .exhibit import Paper


def reproduced_papers(announce: Callable[[str], None]) -> list[Paper]:
    announce("Campbell (2005)")
    return [Paper("campbell", "Campbell (2005)", "Modelling Populations", list(campbell_webs.exhibits()), "")]
