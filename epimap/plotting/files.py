"""Writing a picture without harming the file it replaces."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from matplotlib.figure import Figure
from matplotlib.text import Text

from epimap.core.recording import Recording
from epimap.io.output import replacing
from epimap.plotting import captions, fonts
from processing.errors import InputError


class InlineFigure(Figure):
    """A figure that a notebook shows without pyplot, which might load Qt."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        render(self, picture, "png")
        return picture.getvalue()


def with_system_fonts(figure: Figure) -> Figure:
    """Give each text in it the fonts that its letters need."""
    for text in figure.findobj(Text):
        if len(families := fonts.families(text.get_text())) > 1:
            text.set_fontfamily(families)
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
    with fonts.any_script():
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
