"""Letters that Matplotlib's own font lacks, such as Japanese ones, come from the system's fonts."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_NO_FONT = "No installed font has some of these letters. Install one, or use the SVG figure."


def add_fonts(figure: Figure) -> Text | None:
    """Returns a remark, added to the figure, if some letter has no font at all."""
    texts = figure.findobj(Text)
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    letters = {x for text in texts for x in text.get_text() if not x.isspace()}
    families, lacking = _families_with(frozenset(x for x in letters if not usual.get_char_index(ord(x))))
    for text in texts if families else ():
        text.set_fontfamily([*text.get_fontfamily(), *families])
    return (
        figure.text(1, 0, _NO_FONT, ha="right", va="bottom", fontsize=7, in_layout=False) if lacking else None
    )


@cache
def _families_with(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """And the letters that none has. Matplotlib's list of fonts may be older than the newest of them."""
    families = []
    for path in sorted(font_manager.findSystemFonts()) if letters else ():
        with suppress(OSError, RuntimeError):  # not every file of the system's is a font that it can draw
            font = FT2Font(path)
            if found := {x for x in letters if font.get_char_index(ord(x))}:
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                letters -= found
        if not letters:
            break
    return families, letters
