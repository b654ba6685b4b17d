"""The outlines of letters: DejaVu's, and this computer's own for the scripts that it lacks."""

import logging
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from threading import Lock

import matplotlib
import numpy as np
from matplotlib.ft2font import FT2Font, LoadFlags

from processing.arrays import Floats

FAMILY = "DejaVu Sans"
_SIZE = 100
_LONGEST_RUN = 60
_loading = Lock()  # a font holds the last glyph that it loaded


@dataclass(frozen=True)
class Glyph:
    """At a size of 1, with y upwards. `codes` are those of a Matplotlib path."""

    points: Floats
    codes: np.ndarray
    advance: float


@contextmanager
def any_script() -> Iterator[None]:
    """Draw text in scripts that no font has as boxes, and say nothing of it."""
    # The warning would spell a patient's name into the log. The record number is always shown.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # a fallback has no bold
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


@cache
def _dejavu(bold: bool) -> FT2Font:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    font = FT2Font(str(Path(matplotlib.get_data_path(), "fonts", "ttf", name)))
    font.set_size(_SIZE, 72)
    return font


@cache
def _family_with(letter: str) -> str | None:
    """Any of this computer's fonts that has a letter which DejaVu lacks."""
    if _dejavu(False).get_char_index(ord(letter)):
        return None
    for family, path in _installed():
        with suppress(OSError, RuntimeError):
            if "Last Resort" not in family and FT2Font(path).get_char_index(ord(letter)):
                return family
    return None


@cache
def _installed() -> list[tuple[str, str]]:
    """Each font's family and file. Matplotlib's own list lacks any added since its first run."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    for path in set(findSystemFonts()) - {str(entry.fname) for entry in fontManager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    ordered = sorted(fontManager.ttflist, key=lambda each: (each.style != "normal", each.name))
    return [(entry.name, str(entry.fname)) for entry in ordered]


def families(text: str) -> list[str]:
    """The fonts that a text's letters need."""
    beyond = (letter for letter in text if not letter.isascii())
    return list(dict.fromkeys([FAMILY, *filter(None, map(_family_with, beyond))]))


@cache
def _stands_alone(letter: str) -> bool:
    """Whether it is drawn the same whatever its neighbours are."""
    from_right = unicodedata.bidirectional(letter) in ("R", "AL")
    return not from_right and all(
        _dejavu(bold).get_char_index(ord(letter)) for bold in (False, True)
    )


def units(text: str) -> list[str]:
    """What is drawn as one glyph: a letter, or a run of a script that must be shaped together."""
    text = "".join(c if c.isprintable() or unicodedata.category(c) == "Cf" else " " for c in text)
    if text.isascii():
        return list(text)
    letters = unicodedata.normalize("NFC", text)
    alone = [_stands_alone(letter) for letter in letters]
    for n in range(1, len(letters) - 1):  # words from the right keep their order
        alone[n] &= letters[n] != " " or alone[n - 1] or alone[n + 1]
    found: list[str] = []
    for is_alone, pairs in groupby(zip(letters, alone, strict=True), lambda pair: pair[1]):
        run, step = "".join(letter for letter, _ in pairs), 1 if is_alone else _LONGEST_RUN
        found += [run[start : start + step] for start in range(0, len(run), step)]
    return found


@lru_cache(4096)
def glyph(unit: str, bold: bool) -> Glyph:
    """The outline of one of `units`."""
    with _loading:
        if not _stands_alone(unit[0]) or len(unit) > 1:
            return _shaped(unit, bold)
        font = _dejavu(bold)
        loaded = font.load_char(ord(unit), LoadFlags.NO_HINTING)
        points, codes = font.get_path()
    return Glyph(np.asarray(points) / _SIZE, codes, loaded.linearHoriAdvance / 65536 / _SIZE)


def _shaped(run: str, bold: bool) -> Glyph:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextPath

    font = FontProperties(family=families(run), weight="bold" if bold else "normal")
    with any_script():
        path = TextPath((0, 0), run, size=1, prop=font)
    points = np.asarray(path.vertices, dtype=float).reshape(-1, 2)
    return Glyph(points, np.asarray(path.codes), float(points[:, 0].max(initial=0)) + 0.06)


def width(text: str, bold: bool) -> float:
    """At a size of 1."""
    return sum(glyph(unit, bold).advance for unit in units(text))
