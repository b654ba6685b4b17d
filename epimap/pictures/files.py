"""Writing a picture without harming the file it replaces."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.figure import Figure

from epimap.output import replacing
from epimap.pictures import captions
from epimap.study import Source
from processing.errors import InputError


@contextmanager
def any_script() -> Iterator[None]:
    """Draw text in scripts that the font lacks as boxes, and say nothing of it."""
    # The warning would spell a patient's name into the log. The record number is always shown.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def save(figure: Figure, path: Path) -> None:
    """Save as PNG, SVG or PDF, by the file's ending."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"A picture's name must end in .png, .svg or .pdf, not {path.name!r}.")
    with replacing(path) as draft, any_script():
        figure.savefig(draft, format=kind, dpi=130, bbox_inches="tight", pad_inches=0.2)


@contextmanager
def figure_of(path: Path, inches: tuple[float, float], source: Source | None) -> Iterator[Figure]:
    """A figure to draw on, which is then saved with whose recording it shows."""
    figure = Figure(inches, layout="constrained")
    yield figure
    if source:
        whose = captions.identity(source) + f"   {captions.SIMULATED}" * source.recording.simulated
        figure.supxlabel(whose, size=9, parse_math=False)
    save(figure, path)
