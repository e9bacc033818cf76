"""Figures whose Japanese text renders on any machine. matplotlib's settings and font list are left as they were."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

MM_PER_INCH = 25.4
MM_PER_POINT = MM_PER_INCH / 72
# Type 42 embeds the font as TrueType, so that a PDF's text can be searched and copied.
_SETTINGS = {"pdf.fonttype": 42, "font.size": 9, "savefig.dpi": 300}
_LOOK_ALIKES = str.maketrans("≥≤\t", "≧≦ ")


@cache
def font_file() -> Path:
    """IPAexGothic. Its package is only located, because importing it changes matplotlib's defaults."""
    spec = find_spec("matplotlib_fontja")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("matplotlib-fontja is not installed")
    return Path(spec.origin).parent / "fonts" / "ipaexg.ttf"


@cache
def _characters() -> frozenset[str]:
    return frozenset(map(chr, FT2Font(str(font_file())).get_charmap())) | {"\n"}


@contextmanager
def new_figure(width_mm: float, height_mm: float, *, arranged: bool = True) -> Iterator[Figure]:
    """A figure to draw on and `save` within the block. Unless `arranged`, axes stay where they are put."""
    with matplotlib.style.context(["default", _SETTINGS]):
        size = (width_mm / MM_PER_INCH, height_mm / MM_PER_INCH)
        yield Figure(figsize=size, layout="constrained" if arranged else None)


@cache
def _advance_em(character: str) -> float:
    shown = character if character in _characters() and not character.isspace() else "n"
    font = FontProperties(fname=font_file(), size=1)
    one, two = (text_to_path.get_text_width_height_descent(shown * n, font, ismath=False)[0] for n in (1, 2))
    return float(two - one)


def text_width_mm(text: str, size_pt: float) -> float:
    return sum(map(_advance_em, text.translate(_LOOK_ALIKES))) * size_pt * MM_PER_POINT


def wrapped(text: str, size_pt: float, width_mm: float) -> list[str]:
    """Lines that fit the width, broken at a space if there is one, and never before Japanese punctuation."""
    lines = [""]
    for character in " ".join(text.splitlines()):
        if text_width_mm(lines[-1] + character, size_pt) > width_mm and character not in "、。） ":
            head, _, tail = lines[-1].rpartition(" ")
            lines[-1:] = [head, tail] if head and tail.isascii() else [lines[-1], ""]
        lines[-1] += character
    return lines


def save(figure: Figure, *paths: Path, title: str = "") -> str:
    """Write PNG or PDF files, with all text as typed. Returns the characters that the font lacks."""
    powers_of_ten = {
        label
        for axes in figure.axes
        for axis in (axes.xaxis, axes.yaxis)
        for label in axis.get_ticklabels(which="both")
        if axis.get_scale() != "linear"
    }
    lacking: set[str] = set()
    for text in figure.findobj(Text):
        text.set_fontproperties(FontProperties(fname=font_file(), size=text.get_fontsize()))
        text.set_parse_math(text in powers_of_ten)
        text.set_text(text.get_text().translate(_LOOK_ALIKES))
        lacking |= set(text.get_text()) - _characters()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for path in paths:
            figure.savefig(path, metadata={"Title": title})
    return "".join(sorted(lacking))
