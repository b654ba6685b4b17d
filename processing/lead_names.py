"""Leads as people name them: with a type in front, a reference behind, or leading zeros."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache

STANDARD = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# An EEG amplifier puts its own type before whatever it records.
_TYPES = re.compile(r"(?:(?:ecg|ekg|eeg|exg|bspm?|pol|lead)[ _:.-]*)*", re.IGNORECASE)
_REFERENCE = re.compile(r"[ _-]+(?:ref|gnd|wct|avg|hip)$|-0$", re.IGNORECASE)


def bare(name: str) -> str:
    """`ECG J01-Ref` is `J01`. A name that is only a type stays as it is."""
    name = " ".join(name.split())
    typed = _TYPES.match(name)
    assert typed
    return _REFERENCE.sub("", name[typed.end() :]) or name


@lru_cache(4096)
def key(name: str) -> str:
    """What all the spellings of one lead's name share."""
    words = re.findall(r"\d+|[^\s\d_.:-]+", bare(name).casefold())
    return " ".join(word.lstrip("0") or "0" for word in words)


def matched(
    names: Sequence[str],
    among: Sequence[str],
    spellings: Sequence[Callable[[str], str]] = (str, str.casefold, key),
) -> list[int | None]:
    """Where each name is among others. A looser spelling counts only where it is unambiguous."""
    places: list[int | None] = [None] * len(names)
    for spell in spellings:
        if None not in (taken := set(places)):
            break
        free = [(spell(name), n) for n, name in enumerate(among) if n not in taken]
        wanted = [(spell(name), n) for n, name in enumerate(names) if places[n] is None]
        offers, requests = (Counter(word for word, _ in side) for side in (free, wanted))
        where = dict(free)
        for word, n in wanted:
            if offers[word] == requests[word] == 1:
                places[n] = where[word]
    return places


def respelled(names: Sequence[str], among: Sequence[str]) -> tuple[str, ...]:
    """The names as the others spell them, and as they are where those lack them."""
    places = zip(names, matched(names, among), strict=True)
    return tuple(name if place is None else among[place] for name, place in places)
