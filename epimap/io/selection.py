"""One of several things in a file, chosen as in `geometry.mat:2` or `study.mat:heart`."""

from collections.abc import Sequence
from pathlib import Path

from processing.errors import InputError

_LISTED = 8


def split(path: Path) -> tuple[Path, str]:
    """The file, and what follows its colon."""
    name, _, choice = path.name.rpartition(":")
    if name and choice and (whole := path.parent / name).is_file() and not path.exists():
        return whole, choice
    return path, ""


def chosen(names: Sequence[str], choice: str) -> list[int]:
    """The places of those with that name, or of the one with that number."""
    places = [n for n, name in enumerate(names) if name.casefold() == choice.casefold()]
    numbers = [str(n + 1) for n in range(len(names))]
    if not places and choice not in numbers:
        held = listed([name or "unnamed" for name in names])
        raise InputError(f"It holds nothing called {choice!r} ({held}).")
    return places or [numbers.index(choice)]


def listed(descriptions: Sequence[str]) -> str:
    """With the numbers that choose them."""
    first = "; ".join(f"{n}: {words}" for n, words in enumerate(descriptions[:_LISTED], 1))
    return first + ("; ..." if len(descriptions) > _LISTED else "")


def advice(path: Path) -> str:
    """How to choose."""
    return f"Choose one by its number or name, as in {path.name}:2."
