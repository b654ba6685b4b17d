"""Which of a file's signals are leads, and in what unit: one rule for every format."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from processing import jacket
from processing.errors import InputError

_UV_PER_UNIT = {
    **dict.fromkeys(("v", "volt", "volts"), 1e6),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), 1e3),
    **dict.fromkeys(("uv", "\N{GREEK SMALL LETTER MU}v", "microvolt", "microvolts"), 1.0),
    "nv": 1e-3,
}
MS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1000.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1.0),
    **dict.fromkeys(("us", "\N{GREEK SMALL LETTER MU}s"), 1e-3),
}
# What monitors record beside the ECG.
_OTHER_UNITS = {
    "mmhg",
    "cmh2o",
    "kpa",
    "%",
    "bpm",
    "nu",
    "ohm",
    "degc",
    "l/min",
    "boolean",
    "pm",
    "adu/s",
}
_OTHER_NAMES = {"status", "trigger", "event", "marker"}


@dataclass(frozen=True)
class Declared:
    """A signal as a file's header describes it."""

    name: str
    unit: str
    rate_hz: float


@dataclass(frozen=True)
class Lead:
    """A signal to be read: its place in the file, its name in epimap, and its unit."""

    index: int
    name: str
    uv_per_unit: float


def is_unit(text: str) -> bool:
    """Whether a word is a unit of voltage, time or length."""
    return text.casefold() in (*_UV_PER_UNIT, *MS_PER_UNIT, "mm", "cm", "m")


def choose(
    declared: Sequence[Declared], unit_hint: str | None = None
) -> tuple[list[Lead], float, tuple[str, ...]]:
    """Return the voltages at the file's commonest rate, that rate, and a note of what is left."""
    if unit_hint is not None and unit_hint.casefold() not in _UV_PER_UNIT:
        raise InputError(f"--unit must be V, mV or uV, not {unit_hint!r}.")
    voltages = []
    some_stated = any(signal.unit.strip().casefold() in _UV_PER_UNIT for signal in declared)
    for index, signal in enumerate(declared):
        unit = signal.unit.strip().casefold()
        if unit in _OTHER_UNITS or signal.name.strip().casefold() in _OTHER_NAMES:
            continue
        if unit not in _UV_PER_UNIT and unit_hint:
            unit = unit_hint.casefold()
        # Beside stated voltages, a signal with no unit is most often breathing or the like.
        if not unit and some_stated and jacket.canonical(signal.name.strip()) not in jacket.LEADS:
            continue
        if unit not in _UV_PER_UNIT:
            stated = f"the unknown unit {signal.unit!r}" if unit else "no unit"
            raise InputError(
                f"Signal {signal.name!r} has {stated}. Give it with --unit V, mV or uV."
            )
        voltages.append((index, signal, _UV_PER_UNIT[unit]))
    if not voltages:
        raise InputError("It holds no voltage signals.")
    rates = Counter(signal.rate_hz for _, signal, _ in voltages)
    rate_hz = max(rates, key=lambda rate: (rates[rate], rate))
    leads: dict[int, Lead] = {}
    seen: Counter[str] = Counter()
    for index, signal, uv_per_unit in voltages:
        if signal.rate_hz == rate_hz:
            name = jacket.canonical(signal.name.strip()) or f"signal {index + 1}"
            seen[name] += 1
            if seen[name] > 1 and name in jacket.LEADS:
                raise InputError(f"Two signals are named {name}. Rename one.")
            unique = name if seen[name] == 1 else f"{name} ({seen[name]})"
            leads[index] = Lead(index, unique, uv_per_unit)
    left = ", ".join(signal.name for index, signal in enumerate(declared) if index not in leads)
    notes = (
        (f"Left out, as they are not stated to be voltages at {rate_hz:g} Hz: {left}.",)
        if left
        else ()
    )
    return list(leads.values()), rate_hz, notes
