"""A page as a list of shapes, words and pictures, in mm from its top left corner.

Laying out Matplotlib's axes and ticks would take most of a report's time. So what has a fixed
layout is drawn here, and then written by `pdf`, or put into a figure by `figures`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from epimap.plotting import fonts
from processing.arrays import Floats

Colour = tuple[float, float, float]
BLACK, WHITE, GREY, LIGHT = ((level,) * 3 for level in (0.0, 1.0, 0.35, 0.8))
WARNING: Colour = (0.64, 0.23, 0.0)
MM_PER_POINT = 25.4 / 72
LIFT = np.full((1, 2), np.nan)  # between two parts of a shape
_LEADING = 1.25


@dataclass(frozen=True)
class Box:
    """A rectangle."""

    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        """Its right edge."""
        return self.left + self.width

    @property
    def bottom(self) -> float:
        """Its lower edge."""
        return self.top + self.height

    @property
    def middle(self) -> float:
        """Half way across."""
        return self.left + self.width / 2

    @property
    def corners(self) -> Floats:
        """Round its edge, and back to the start."""
        return self.at(np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]))

    def at(self, shares: Floats | Sequence[float]) -> Floats:
        """Points from their shares of the way across and down."""
        return np.asarray(
            np.multiply(shares, [self.width, self.height]) + np.array([self.left, self.top])
        )

    def fitting(self, aspect: float) -> "Box":
        """The largest box in its middle that is `aspect` times as wide as high."""
        width = min(self.width, self.height * aspect)
        height = width / aspect
        return Box(self.middle - width / 2, self.top + (self.height - height) / 2, width, height)


@dataclass(frozen=True)
class Shape:
    """Points x 2, with NaN between its parts. `width` and `dashes` are in points."""

    points: Floats
    line: Colour | None = BLACK
    width: float = 0.5
    dashes: tuple[float, ...] = ()
    fill: Colour | None = None
    clip: Box | None = None


@dataclass(frozen=True)
class Words:
    """One line, whose baseline passes through `x` and `y` at the share `along` of its length.

    `backed` words stand out from what they are drawn over.
    """

    x: float
    y: float
    text: str
    size: float = 9
    bold: bool = False
    colour: Colour = BLACK
    along: float = 0
    turn_deg: float = 0
    backed: bool = False


@dataclass(frozen=True)
class Picture:
    """RGBA bytes that fill a box."""

    box: Box
    pixels: np.ndarray


@dataclass
class Page:
    """Later items lie over earlier ones."""

    width: float
    height: float
    items: list[Shape | Words | Picture] = field(default_factory=list)

    def add(self, *items: Shape | Words | Picture) -> None:
        """Draw them."""
        self.items += items

    def label(
        self,
        at: Floats | Sequence[float],
        text: str,
        size: float,
        *,
        along: float = 0.5,
        bold: bool = False,
        backed: bool = False,
    ) -> None:
        """One line, with its middle height at a point."""
        y = at[1] + 0.36 * size * MM_PER_POINT
        self.add(Words(at[0], y, text, size, bold, along=along, backed=backed))

    def write(
        self,
        box: Box,
        text: str,
        size: float = 9,
        *,
        bold: bool = False,
        colour: Colour = BLACK,
        along: float = 0,
    ) -> float:
        """Paragraphs from the top of a box down, as far as they need. Return where they end."""
        y = box.top
        for line in wrapped(text, box.width, size, bold=bold):
            baseline = y + 0.9 * size * MM_PER_POINT
            self.add(Words(box.left + along * box.width, baseline, line, size, bold, colour, along))
            y += line_mm(size)
        return y

    def marks(self, at: Floats, outline: Floats, fill: Colour, line: Colour | None = None) -> None:
        """The same small closed outline round each of some points."""
        if len(at):
            points = at[:, None] + np.vstack([outline, outline[:1], LIFT])
            self.add(Shape(points.reshape(-1, 2), line, 0.4, fill=fill))


def line_mm(size: float) -> float:
    """From one line of words to the next."""
    return _LEADING * size * MM_PER_POINT


def wrapped(text: str, width_mm: float, size: float, *, bold: bool = False) -> list[str]:
    """Break at spaces, and within a word only if it is wider than the line."""
    room, lines = width_mm / (size * MM_PER_POINT), []
    for paragraph in text.splitlines():
        line = ""
        for word in paragraph.split(" "):
            if line and fonts.width(f"{line} {word}", bold) > room:
                lines.append(line.rstrip())
                line = ""
            line = f"{line} {word}" if line else word
            while len(line) > 1 and (width := fonts.width(line, bold)) > room:
                kept = max(int(0.95 * len(line) * room / width), 1)
                lines.append(line[:kept])
                line = line[kept:]
        lines.append(line)
    return lines


def polygon(corners: int, radii_mm: float | Sequence[float], turn_deg: float = -90) -> Floats:
    """An outline about the origin, whose corners take the radii in turn."""
    angles = np.radians(turn_deg + np.arange(corners) * 360 / corners)
    radii = np.resize(radii_mm, corners)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


def parts_of(points: Floats) -> list[Floats]:
    """A shape's unbroken lines."""
    known = np.concatenate([[False], np.isfinite(points).all(axis=1), [False]])
    ends = np.flatnonzero(known[1:] != known[:-1]).reshape(-1, 2)
    return [points[start:stop] for start, stop in ends.tolist() if stop - start > 1]


def joined(lines: Sequence[Floats]) -> Floats:
    """Undo that."""
    return np.vstack([LIFT, *(part for line in lines for part in (line, LIFT))])


def colour_of(levels: Sequence[float] | Floats) -> Colour:
    """From red, green and blue as bytes."""
    return levels[0] / 255, levels[1] / 255, levels[2] / 255
