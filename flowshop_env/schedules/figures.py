"""What all charts share. They are drawn on plain figures, so they need no screen."""

import base64
import contextlib
import functools
import html
import io
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager, rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.files import PathLike, write_atomically
from flowshop_env.instances.clock import Clock
from flowshop_env.instances.instance import Instance

FORMATS = ("png", "svg", "pdf")


class Chart(Figure):
    """Shows itself in a notebook, also before pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png")


@functools.cache
def _glyphs(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@functools.cache
def _installed() -> list[Any]:
    """Also the fonts that came after matplotlib made its list. Its last resort draws boxes."""
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in font_manager.fontManager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError, NotImplementedError):
            font_manager.fontManager.addfont(path)
    return [
        font for font in font_manager.fontManager.ttflist if "Last Resort" not in font.name and font.style == "normal"
    ]


@functools.cache
def _say_what_to_install() -> None:
    logging.getLogger("flowshop_env").warning(
        "No installed font has all the letters of these names, so the chart shows boxes. Install Noto Sans for their "
        "script (for Chinese, Japanese and Korean: Noto Sans CJK, the package fonts-noto-cjk), or write an .svg."
    )


def find_fonts(figure: Any) -> None:
    """Back the usual font with installed ones that have the letters that it lacks."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    lacking = {ord(letter) for text in texts for letter in text.get_text() if letter.isprintable()}
    lacking -= _glyphs(font_manager.findfont(font_manager.FontProperties())) if lacking else set()
    families = []
    for font in (
        sorted(_installed(), key=lambda font: (font.weight not in (400, "normal"), "Sans" not in font.name))
        if lacking
        else ()
    ):
        if lacking and lacking & _glyphs(font.fname):
            families.append(font.name)
            lacking -= _glyphs(font.fname)
    for text in texts:
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))
    if lacking:
        _say_what_to_install()


@contextlib.contextmanager
def _with_fonts(figure: Any) -> Iterator[None]:
    find_fonts(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def label_time(axes: Any, instance: Instance, note: str = "") -> None:
    """Dates along the axis, where the instance has a start."""
    clock = Clock.of(instance.start, instance.time_unit)
    axes.set_xlabel(("" if clock else "time" + f" in {instance.time_unit}" * bool(instance.time_unit)) + note)
    if clock:
        from matplotlib import dates

        first, last = map(clock.moment, axes.get_xlim())
        moments = [
            moment.replace(tzinfo=None)
            for moment in dates.num2date(dates.AutoDateLocator(maxticks=12).tick_values(first, last))
        ]
        moments = [moment for moment in moments if first <= moment <= last]
        form = "%a %d %b\n" + ("%H:%M" if any(moment.hour or moment.minute for moment in moments) else "%Y")
        axes.set_xticks(
            [clock.time(moment) for moment in moments], [moment.strftime(form) for moment in moments], size=9
        )


def pixels(figure: Any) -> Array:
    canvas = FigureCanvasAgg(figure)
    with _with_fonts(figure):
        canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def chart_format(path: PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"A chart's file must end in .png, .svg or .pdf, unlike {path}.")
    return kind


def figure_bytes(figure: Any, kind: str) -> bytes:
    buffer = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}), _with_fonts(figure):  # text stays text, in the viewer's fonts
        figure.savefig(buffer, format=kind, dpi=130)
    return buffer.getvalue()


def save_figure(figure: Any, path: PathLike) -> None:
    write_atomically(path, figure_bytes(figure, chart_format(path)))


def as_image(figure: Any, description: str) -> str:
    data = base64.b64encode(figure_bytes(figure, "png")).decode()
    return f'<img alt="{html.escape(description)}" src="data:image/png;base64,{data}">'
