"""Figures, and turning them into pixels or files. Charts are drawn on plain figures, so they need no screen."""

import base64
import contextlib
import html
import io
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from flowshop_env.compiled.rng import Array
from flowshop_env.errors import InputError
from flowshop_env.files import PathLike, write_atomically
from flowshop_env.schedules.fonts import find_fonts

FORMATS = ("png", "svg", "pdf")
#: The size in points of tick labels, legends and notes. Set by eye.
SMALL_TEXT = 9
#: The dots per inch of a saved chart. Set by eye, between sharp text and a small file.
_SAVED_DPI = 130


class Chart(Figure):
    """A figure that shows itself in a notebook, also before pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png")


def plain_text() -> contextlib.AbstractContextManager[None]:
    """A context in which new text is never set by TeX, which may be missing and would misread users' names."""
    context: contextlib.AbstractContextManager[None] = rc_context({"text.usetex": False})
    return context


def check_axes(axes: Any) -> None:
    """Check what a user passed as `ax`."""
    if axes is not None and not isinstance(axes, Axes):
        raise InputError(
            f"ax must be one matplotlib Axes, not {type(axes).__name__}. Of several subplots, pass one, as in axes[0]."
        )


def figure_of(axes: Any) -> Any:
    """The whole figure that some axes are in, also where they lie in a subfigure."""
    return axes.figure.figure


@contextlib.contextmanager
def _rendering(figure: Any) -> Iterator[None]:
    """Get a figure's text ready to be rendered. `find_fonts` tells of missing letters, so matplotlib need not."""
    find_fonts(figure)
    if isinstance(figure, Chart):  # a user's own figure keeps its own settings
        for text in figure.findobj(Text):
            text.set_usetex(False)
    with plain_text(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def pixels(figure: Any) -> Array:
    """A figure as an array of (height, width, 3) bytes: red, green and blue."""
    canvas = FigureCanvasAgg(figure)
    with _rendering(figure):
        canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def chart_format(path: PathLike) -> str:
    """The format that the ending of a path names."""
    suffix = Path(path).suffix if isinstance(path, str | os.PathLike) else ""
    kind = suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"A chart's file must end in .png, .svg or .pdf, unlike {path}.")
    return kind


def figure_bytes(figure: Any, kind: str) -> bytes:
    """The content of a figure's file, in one of the `FORMATS`. In SVG, text stays text, in the viewer's fonts."""
    buffer = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}), _rendering(figure):
        figure.savefig(buffer, format=kind, dpi=_SAVED_DPI)
    return buffer.getvalue()


def save_figure(figure: Any, path: PathLike) -> None:
    """Write a figure atomically, in the format that the ending of the path names."""
    write_atomically(path, figure_bytes(figure, chart_format(path)))


def as_image(figure: Any, description: str) -> str:
    """An HTML image that holds the figure itself."""
    data = base64.b64encode(figure_bytes(figure, "png")).decode()
    return f'<img alt="{html.escape(description)}" src="data:image/png;base64,{data}">'
