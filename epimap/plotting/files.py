"""Writing a picture without harming the file it replaces."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from epimap.core.recording import Recording
from epimap.io.output import replacing
from epimap.plotting import captions
from processing.errors import InputError

WARNING_COLOUR = "#a33a00"


class InlineFigure(Figure):
    """A figure that a notebook shows without pyplot, which might load Qt."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        render(self, picture, "png")
        return picture.getvalue()


@contextmanager
def any_script() -> Iterator[None]:
    """Draw text in scripts that no font has as boxes, and say nothing of it."""
    # The warning would spell a patient's name into the log. The record number is always shown.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # a fallback has no bold
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


@cache
def _family_with(letter: str) -> str | None:
    """Any of this computer's fonts that has a letter which DejaVu lacks."""
    if get_font(findfont("DejaVu Sans")).get_char_index(ord(letter)):
        return None
    for entry in sorted(fontManager.ttflist, key=lambda each: (each.style != "normal", each.name)):
        with suppress(OSError, RuntimeError):
            if "Last Resort" not in entry.name and FT2Font(entry.fname).get_char_index(ord(letter)):
                return entry.name
    return None


def with_system_fonts(figure: Figure) -> Figure:
    """Give each text in it the fonts that its letters need."""
    for text in figure.findobj(Text):
        beyond = (letter for letter in text.get_text() if not letter.isascii())
        if families := list(dict.fromkeys(filter(None, map(_family_with, beyond)))):
            text.set_fontfamily(["DejaVu Sans", *families])
    return figure


def save(figure: Figure, path: Path) -> None:
    """Save as PNG, SVG or PDF, by the file's ending."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"A picture's name must end in .png, .svg or .pdf, not {path.name!r}.")
    with replacing(path) as draft:
        render(figure, draft, kind)


def render(figure: Figure, target: Path | BinaryIO, kind: str) -> None:
    """Draw a figure, cropped to what is on it."""
    with any_script():
        with_system_fonts(figure).savefig(
            target, format=kind, dpi=130, bbox_inches="tight", pad_inches=0.2
        )


@contextmanager
def figure_of(
    path: Path, inches: tuple[float, float], recording: Recording | None
) -> Iterator[Figure]:
    """A figure to draw on, which is then saved with whose recording it shows."""
    figure = Figure(inches, layout="constrained")
    yield figure
    if recording:
        whose = captions.identity(recording)
        if recording.simulated:
            whose += f"   {captions.SIMULATED}"
        figure.supxlabel(whose, size=9, parse_math=False)
    save(figure, path)
