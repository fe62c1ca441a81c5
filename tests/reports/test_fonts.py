"""A user's names are drawn in their own letters."""

import warnings
from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure

from stockfit.reports import fonts
from stockfit.reports.drawing import saved

LETTER = "\u24b6"  # a circled A: Matplotlib's STIX font has it, and its usual one does not


def titled(monkeypatch, system_fonts):
    fonts._families_with.cache_clear()
    monkeypatch.setattr(fonts.font_manager, "findSystemFonts", lambda: system_fonts)
    figure = Figure(layout="constrained")
    axes = figure.subplots()
    axes.set_title(f"survey {LETTER}")
    axes.set_yticks([0], [LETTER])
    return figure


def test_a_letter_comes_from_any_font_of_the_system_that_has_it(monkeypatch, tmp_path):
    (tmp_path / "broken.ttf").write_text("no font")
    other = Path(matplotlib.get_data_path(), "fonts", "ttf", "STIXGeneral.ttf")
    figure = titled(monkeypatch, [str(other), str(tmp_path / "broken.ttf")])
    with warnings.catch_warnings(action="error"):  # Matplotlib warns of each empty box
        saved("named", figure)
    assert not figure.texts


def test_a_letter_that_no_font_has_is_explained_on_the_png_alone(monkeypatch):
    figure = titled(monkeypatch, [])
    with pytest.warns(UserWarning, match="Glyph"), matplotlib.rc_context({"svg.fonttype": "none"}):
        files = saved("named", figure)
    assert "Install one" in figure.texts[0].get_text() and figure.texts[0].get_visible()
    assert b"Install one" not in files["figures/named.svg"]
