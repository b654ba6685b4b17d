"""Leads' names in formats that hold only a few letters of ASCII."""

from collections.abc import Sequence
from itertools import chain, count

from epimap.core.text import ascii_only
from processing import jacket


def distinct(names: Sequence[str], width: int) -> list[str]:
    """A label for each name, as like it as may be, and no two the same in any case."""
    fitting = {name for name in names if name == _spelled(name, width)}
    taken, labels = {name.casefold() for name in fitting}, []
    for number, name in enumerate(names, 1):
        label = name
        if name not in fitting:
            tails = chain([""] * ("?" not in ascii_only(name)), (f" #{n}" for n in count(number)))
            tries = (_spelled(name, width - len(tail)) + tail for tail in tails)
            label = next(
                each.strip()
                for each in tries
                if each.strip().casefold() not in taken
                and jacket.canonical(each) not in jacket.LEADS
            )
        taken.add(label.casefold())
        labels.append(label)
    return labels


def _spelled(name: str, width: int) -> str:
    """Names differ most often at their ends, so the middle goes."""
    plain = " ".join(ascii_only(name).split())
    head = (width - 1) // 2
    return plain if len(plain) <= width else f"{plain[:head]}~{plain[head + 1 - width :]}"
