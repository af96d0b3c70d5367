"""Matplotlib figures that need no display, touch no global state and take users' text literally."""

import io
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .wording import label

NOW, FREE, QUIET, BAND, BAND_EDGE, BAD = "#17508c", "#a85408", "#566170", "#cfe9d9", "#4d9470", "#a31f1f"


class _ShowableFigure(Figure):
    """Shows in a notebook even when pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(width: float, height: float) -> Figure:
    return _ShowableFigure(figsize=(width, height), layout="constrained")


def tidy(axes: Axes, grid: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis=grid, color="#dde2e8")
    axes.set_axisbelow(True)


def literal(text: str, longest: int = 40) -> tuple[str, dict[str, Any]]:
    """A user's text and the keywords to draw it with: never as mathematics, and in fonts that have it."""
    shown, families = [], ["DejaVu Sans"]
    for char in label(text, longest):
        family = None if char.isascii() else _family_with(char)
        shown.append(char if char.isascii() or family else char.encode("unicode_escape").decode())
        if family and family not in families:
            families.append(family)
    return "".join(shown), {"parse_math": False, "usetex": False, "fontfamily": families}


@cache
def _family_with(char: str) -> str | None:
    regular = {
        font.name: font.fname
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and not font.name.startswith("Last Resort")
    }
    for name in sorted(regular, key=lambda name: (name != "DejaVu Sans", "Sans" not in name, name)):
        try:
            if font_manager.get_font(regular[name]).get_char_index(ord(char)):
                return name
        except (OSError, RuntimeError):  # a font that was removed or is damaged
            continue
    return None
