"""The warnings and notes in full, if the first sheet has no room for them."""

from ..content import Content, FitContent
from .section import Section
from .summary import first_page


def _has_cautions_left_off(content: FitContent) -> bool:
    return isinstance(content, Content) and not first_page(content)["cautions"].is_whole


SECTION = Section("cautions", "Cautions", applies=_has_cautions_left_off)
