"""Finding fonts for names that matplotlib's usual font cannot write."""

import contextlib
import functools
import logging
from typing import Any

from matplotlib import font_manager
from matplotlib.text import Text


def find_fonts(figure: Any) -> None:
    """Back the usual font of a figure's texts with installed ones that have the letters that it lacks."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    if not texts:
        return
    letters = {ord(letter) for text in texts for letter in text.get_text() if letter.isprintable()}
    usual_font = font_manager.findfont(font_manager.FontProperties())
    families = _families_with(letters - _letters_of(usual_font))
    for text in texts:
        without_repeats = dict.fromkeys([*text.get_fontfamily(), *families])
        text.set_fontfamily(list(without_repeats))


def _families_with(letters: set[int]) -> list[str]:
    """Installed font families that between them have some letters. If they have not, the user gets a notice."""
    if not letters:
        return []
    families = []
    for font in _installed_fonts():
        found = letters & _letters_of(font.fname)
        if found:
            families.append(font.name)
            letters = letters - found
        if not letters:
            return families
    _say_what_to_install()
    return families


@functools.cache
def _letters_of(path: str) -> frozenset[int]:
    """The code points that a font file has; none if it cannot be read."""
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@functools.cache
def _installed_fonts() -> list[Any]:
    """The upright fonts, with regular ones without serifs first.

    Those installed since matplotlib made its list are added to it. Its "Last Resort" is left out, as it draws boxes.
    """
    manager = font_manager.fontManager
    listed = {font.fname for font in manager.ttflist}
    for path in set(font_manager.findSystemFonts()) - listed:
        with contextlib.suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    fonts = [font for font in manager.ttflist if "Last Resort" not in font.name and font.style == "normal"]
    return sorted(fonts, key=lambda font: (font.weight not in (400, "normal"), "Sans" not in font.name))


@functools.cache
def _say_what_to_install() -> None:
    """Give the notice, once in a process."""
    logging.getLogger("flowshop_env").warning(
        "No installed font has all the letters of these names, so the chart shows boxes. Install Noto Sans for their "
        "script (for Chinese, Japanese and Korean: Noto Sans CJK, the package fonts-noto-cjk), or write an .svg."
    )
